"""Checks of how a globalization makes its steps."""

import functools
import math
from itertools import pairwise
from typing import Any

import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Indices, norm
from equipoise_conformance._checks.globalizations.runs import recorded, with_partners
from equipoise_conformance._model import Check, Inconclusive, NotApplicable, Probe, require
from equipoise_conformance._search import trends
from equipoise_conformance._search.search import Search
from equipoise_conformance._search.space import Choice, Scale, Situation, Space
from equipoise_conformance._situations import problems
from equipoise_conformance._situations.functions import SIZE, quadratic
from equipoise_conformance._specimens import partnered, specimens


def were_chosen(blocks: list[eq.Block], rows: list[Indices], start: eq.Point) -> None:
    """Require that the direction was asked only for blocks that the selector gave."""
    over, entries = start.over, np.arange(start.x.size)
    chosen = {tuple(sorted(entries[over.restrict(row)[0]])) for each in rows for row in each}
    for block in blocks:
        moving = tuple(sorted(entries[block.index]))
        require(moving in chosen, "a block that the selector chose", variables=moving)


def _traced(problem: eq.Problem, x0: Any, solver: eq.Solver) -> int:
    """Require a run whose steps come from its parts, and return their number."""
    rows: list[Indices] = []
    blocks: list[eq.Block] = []
    searched: list[tuple[eq.Line, float | None]] = []
    result, points = recorded(
        problem,
        x0,
        solver,
        1e-3,
        60,
        selector=lambda turn, chosen: rows.append(turn.checked(chosen, solver.selector)),
        direction=lambda block, _: blocks.append(block),
        line_search=lambda *answer: searched.append(answer),
    )
    moves = sum(not np.array_equal(a.candidate.x, b.candidate.x) for a, b in pairwise(points))
    require(
        len(blocks) >= max(len(searched), result.nit)
        and min(len(searched), result.nit) >= moves
        and len(rows) >= min(moves, 1),
        "a selection, and a direction and a search for each step",
        steps=result.nit,
        selections=len(rows),
        directions=len(blocks),
        searches=len(searched),
    )
    if (
        isinstance(problem, eq.Minimization) and len(searched) >= result.nit
    ):  # its x keeps its meaning
        were_chosen(blocks, rows, points[0])
        ends = np.array([points[0].x, *(line.point(t).x for line, t in searched if t)])
        for point in points:
            found = np.isclose(ends, point.x, 1e-12, 1e-14).all(axis=1).any()
            require(found, "an iterate at the end of a search", x=point.x)
    return result.nit


def block_descent(probe: Probe) -> str:
    """Each step is one that the selector, the direction and the line search gave."""
    steps = sum(
        _traced(problem, x0, with_partners(probe, solver, problem, selector="cyclic"))
        for problem, x0, solver in specimens(probe)
    )
    return f"{steps} steps"


def _holding(probe: Probe, problem: eq.Problem) -> eq.Solver:
    if (solver := partnered(probe.part, probe.role, problem)) is None:
        raise NotApplicable("it cannot run on the problems that this check uses")
    return solver


def returns(probe: Probe) -> str:
    """If the direction overshoots, it is not for long above its start, or without a search."""
    require(hasattr(probe.part, "steps"), "an attribute steps, the most unchecked ones in a row")
    problem, longest = quadratic(probe.rng, eq.Space(SIZE)), 0
    for scale in (0.1, 2.5, 50.0):
        probe.at(f"a quadratic with the largest curvature 1, and {scale} times the gradient")
        solver = _holding(probe, problem).replace(direction=f"projected-gradient(scale={scale})")
        searches: list[float | None] = []
        x0 = probe.rng.normal(size=SIZE)
        note = functools.partial(lambda to, _, length: to.append(length), searches)
        _, points = recorded(problem, x0, solver, 1e-3, 60, line_search=note)
        above = 0
        for point in points:
            above = 0 if point.value <= points[0].value else above + 1
            longest = max(longest, above)
            require(above <= probe.part.steps, "a return", steps=above, merit=point.value)
        due = (len(points) - 1) // (probe.part.steps + 2)
        claim = "a search after each run of unchecked steps"
        require(len(searches) >= due, claim, searches=len(searches), iterates=len(points) - 1)
    return f"at most {longest} steps above the first value"


def fejer(probe: Probe) -> str:
    """On monotone inequalities, no step leads away from the solution, and the steps lead to it."""

    def measure(s: Situation) -> float:
        problem, x0, solution, *_ = problems.made(s)
        assert solution is not None
        if (solver := partnered(probe.part, probe.role, problem)) is None:
            return math.inf
        result, points = recorded(problem, x0, solver, 1e-6 * s["scale"], 40)
        gaps = [norm(point.candidate.x - solution) for point in points]
        for before, after in pairwise(gaps):
            claim = "a distance to the solution that never rises"
            require(after <= before * (1 + 1e-9) + 1e-12, claim, before=before, after=after)
        closer = result.success or gaps[-1] < gaps[0] or gaps[0] < 1e-6
        require(closer, "a step towards the solution", distance=gaps[0])
        return -gaps[-1] / gaps[0] if gaps[0] else math.inf

    space: Space = {
        **problems.space(("inequality",), problems.SETS, 2),
        "scale": Scale(-4, 8, "the function's scale"),
        "skew": Choice((8.0, 1.0, 300.0), "the skew part"),
    }
    # Both are much steeper than a first step expects: everywhere, or only near the solution.
    hard: list[Situation] = [
        {"scale": 1e8},
        {"shape": "saturating", "distance": 30.0, "skew": 0.0, "size": 1},
    ]
    search = Search(probe, "a run", space, measure, 12, hard, thinning=0.5)
    if search.refute() == math.inf:
        raise NotApplicable("it cannot run on the inequalities that this check uses")
    probe.at("F(x) = (x[0], x[1] / 100000), on which a run is long")
    slow = eq.VariationalInequality(lambda x: x * [1, 1e-5], over=eq.Space(2))
    if solver := partnered(probe.part, probe.role, slow):
        _, points = recorded(slow, [1, 1], solver, 1e-9, math.ceil(512 * probe._plan.effort))
        shares = [1e5 * abs(1 - b.x[1] / a.x[1]) for a, b in pairwise(points) if a.x[1]]
        if len(shares) > 64 and trends.falls(steps := trends.by_stages(max, shares), 1.15, 2):
            raise Inconclusive(
                f"its step s falls from {steps[0]:.2g} to {steps[-1]:.2g} as the run goes on"
            )
    return f"{search.tried} runs"


_ROLE = ("globalization",)
CHECKS = {
    "block-descent": Check(_ROLE, block_descent, assumptions.BLOCK_DESCENT),
    "returns": Check(_ROLE, returns, assumptions.RETURNS),
    "fejer": Check((*_ROLE, "solver"), fejer, assumptions.FEJER),
}
