"""Checks of how a globalization makes its steps."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, cast

import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import SystemPoint, norm
from equipoise_conformance._checks.runs import recorded, runs_of
from equipoise_conformance._functions import SIZE, quadratic, valley
from equipoise_conformance._model import Check, NotApplicable, Probe, require
from equipoise_conformance._specimens import partnered, specimens


def block_descent(probe: Probe) -> str:
    """Each step is one that the selector, the direction and the line search were asked for."""
    steps = 0
    for problem, x0, solver in specimens(probe):
        calls = dict.fromkeys(("selector", "direction", "line_search"), 0)

        def counter(role: str, calls: dict[str, int] = calls) -> Any:
            return lambda *_: calls.update({role: calls[role] + 1})

        result, points = recorded(problem, x0, solver, 1e-3, **{r: counter(r) for r in calls})
        moves = sum(not np.array_equal(a.candidate.x, b.candidate.x) for a, b in pairwise(points))
        steps += result.nit
        require(
            calls["direction"] >= calls["line_search"] >= result.nit >= moves
            and calls["selector"] >= moves,
            "a selection for each round, and a direction and a search for each step",
            steps=result.nit,
            rounds=moves,
            **{f"{role}_calls": count for role, count in calls.items()},
        )
    return f"{steps} steps"


def predicted_decrease(probe: Probe) -> str:
    """The Gauss-Newton model falls along each step, and the merit by a share of all those falls."""
    worst = np.inf
    require(hasattr(probe.part, "accept"), "an attribute accept, the share rho_1")
    for _, points in runs_of(probe):
        total = 0.0
        for before, after in pairwise(cast(list[SystemPoint], points)):
            image = before.jacobian @ (after.x - before.x)
            predicted = float(image @ (before.residuals + image / 2))
            require(predicted < 0, "a negative predicted change", predicted=predicted, x=before.x)
            total += predicted
            worst = min(worst, share := (after.value - points[0].value) / total)
            require(
                share >= probe.part.accept * (1 - 1e-9),
                "the first merit - the merit >= accept * the predicted decreases",
                decrease=points[0].value - after.value,
                predicted=-total,
            )
    return f"worst share {worst:.2g}"


def _holding(probe: Probe, problem: eq.Problem) -> eq.Solver:
    if (solver := partnered(probe.part, probe.role, problem)) is None:
        raise NotApplicable("it cannot run on the minimisation that this check uses")
    return solver


def _overshot(probe: Probe) -> Iterator[tuple[eq.Result, list[eq.Point]]]:
    """Yield runs on which a quadratic model promises too much."""
    problem = valley(eq.Space(SIZE))
    for reference in ("monotone", "max(window=3)") * 3:
        probe.at(f"the sum of sqrt(1 + x^2) from afar, with the reference {reference}")
        solver = _holding(probe, problem).replace(reference=reference)
        yield recorded(problem, 30 * probe.rng.normal(size=SIZE), solver)


def ratio_test(probe: Probe) -> str:
    """Each step stays below the slack by c |g| min(|g|, |step|), as a Cauchy step's share does."""
    worst = math.inf
    for result, points in _overshot(probe):
        for record, (before, after) in zip(result.history, pairwise(points), strict=False):
            steep, size = norm(before.gradient()), norm(after.x - before.x)
            if steep * min(steep, size) > 1e-9:  # or the values cannot tell
                change = after.value - before.value
                require(change < record.slack, "change < slack", change=change, slack=record.slack)
                worst = min(worst, (record.slack - change) / (steep * min(steep, size)))
    return f"worst c = {worst:.2g}"


def returns(probe: Probe) -> str:
    """With a direction that overshoots, the merit is never above its first value for long."""
    require(hasattr(probe.part, "steps"), "an attribute steps, the most unchecked ones in a row")
    problem, longest = quadratic(probe.rng, eq.Space(SIZE)), 0
    for scale in (2.5, 50.0):
        probe.at(f"a quadratic with the largest curvature 1, and {scale} times the gradient")
        solver = _holding(probe, problem).replace(direction=f"projected-gradient(scale={scale})")
        _, points = recorded(problem, probe.rng.normal(size=SIZE), solver, 1e-3)
        above = 0
        for point in points:
            above = 0 if point.value <= points[0].value else above + 1
            longest = max(longest, above)
            require(above <= probe.part.steps, "a return", steps=above, merit=point.value)
    return f"at most {longest} steps above the first value"


_ROLE = ("globalization",)
CHECKS = {
    "block-descent": Check(_ROLE, block_descent, assumptions.BLOCK_DESCENT),
    "predicted-decrease": Check(_ROLE, predicted_decrease, assumptions.PREDICTED_DECREASE),
    "ratio-test": Check(_ROLE, ratio_test, assumptions.RATIO_TEST),
    "returns": Check(_ROLE, returns, assumptions.RETURNS),
}
