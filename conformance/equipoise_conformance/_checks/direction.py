"""Checks of directions."""

import functools
import math
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Counts, SystemPoint, largest, registry
from equipoise_conformance._checks import steps, trends
from equipoise_conformance._checks.proposals import (
    SCALINGS,
    SPACE,
    Rule,
    Sets,
    along_runs,
    answers_in,
    recast,
    sets_for,
)
from equipoise_conformance._functions import SETS, SIZE, quadratic, quartic
from equipoise_conformance._model import Check, NotApplicable, Probe, require
from equipoise_conformance._specimens import specimens

Ratio = Callable[[eq.Block, eq.Step], float]


@functools.cache
def _merit(spec: str) -> Any:
    return registry().build(spec, "merit")


def _block(
    problem: eq.Minimization, x: eq.Vector, memory: dict[str, Any], probe: Probe
) -> eq.Block:
    posed = recast(problem, probe)
    merit = _merit("objective" if posed is problem else "residual-norm(squared=True)")
    point = merit.evaluate(posed.start(x, Counts()))
    return eq.Block(point, slice(None), point.over, 0.0, memory, probe.rng)


def _limits(probe: Probe, over: eq.FeasibleSet) -> Iterator[tuple[str, eq.Minimization, eq.Vector]]:
    """Yield problems, each with a point to approach: first the solutions, then other points."""
    rng, origin = probe.rng, np.zeros(SIZE)
    for name, how in SCALINGS.items():
        yield f"the solution of {name}", quadratic(rng, over, **how), origin
    bend = float(assumptions.SYSTEM in assumptions.needs_of(probe.part))  # or it would be critical
    name = "a point" if bend else "a flat point"
    yield f"{name} that is no solution", quartic(over, bend, np.array([1, 0.5, -1])), origin
    if assumptions.COMPACT_SET in over.guarantees:
        for _ in range(4):
            edge = over.project(3 * rng.normal(size=SIZE))
            # The gradient leads inwards in some variables, and may lead outwards in others.
            problem = quadratic(rng, over, edge * rng.choice([-1.0, 2.0], SIZE) - edge / 2)
            block = _block(problem, edge, {}, probe)
            if largest(over.projected_step(block.x, -block.gradient)) > 0.05:
                yield "a boundary point that is no solution", problem, edge


def bounded_below(ratio: Ratio, claim: str, where: str, probe: Probe, sets: Sets = SETS) -> str:
    """Require that a ratio does not tend to 0, near the points `where` says or as a run goes on."""
    worst = math.inf
    # A made-up history would be unfair to a direction that relies on its line search.
    in_time = not any(need.role == "line_search" for need in assumptions.needs_of(probe.part))
    for set_name, over, _ in sets_for(probe, sets):
        for name, problem, limit in _limits(probe, over):
            if where in name:
                probe.at(f"points that approach {name}, over {set_name}")
                worst = min(worst, _near(ratio, claim, problem, limit, probe))
        if in_time:  # once is enough: what time does to a direction does not depend on the set
            in_time = False
            probe.at(f"a long run among three points, over {set_name}")
            worst = min(worst, _in_time(ratio, claim, quadratic(probe.rng, over), probe))
    if worst == math.inf:
        raise NotApplicable("it gave no step on the problems that this check uses")
    return f"worst c = {worst:.2g}"


def _measured(ratio: Ratio, block: eq.Block, probe: Probe) -> float:
    step = probe.part.propose(block)
    return 0.0 if step is None or not np.any(step.vector) else ratio(block, step)


def _near(
    ratio: Ratio, claim: str, problem: eq.Minimization, limit: eq.Vector, probe: Probe
) -> float:
    inward = problem.over.project(0.3 * probe.rng.normal(size=SIZE)) - limit
    ratios, points = [], []
    for distance in trends.DISTANCES:
        if distance < 1e-13 * largest(limit):
            break
        block = _block(problem, limit + distance * inward, {}, probe)
        found = _measured(ratio, block, probe)
        if not found > 0:  # rounding has taken over, or another check has the fault to report
            break
        ratios.append(found)
        points.append(block.x)
    if trends.vanishes_with_distance(ratios):
        at = trends.DISTANCES[: len(ratios)]
        require(False, claim, c=ratios, at_distances=at, x=points[-1], limit=limit)
    return min(ratios, default=math.inf)


def _in_time(ratio: Ratio, claim: str, problem: eq.Minimization, probe: Probe) -> float:
    memory: dict[str, Any] = {}
    points = 0.3 * probe.rng.normal(size=(3, SIZE))
    blocks = [_block(problem, x, memory, probe) for x in points]
    _measured(ratio, blocks[0], probe)
    if not memory:  # then time means nothing to it
        return math.inf
    found = [_measured(ratio, blocks[k % 3], probe) for k in range(trends.CALLS[-1])]
    best = [max(found[end // 2 : end]) for end in trends.CALLS]
    require(not trends.vanishes_with_time(best), claim, c=best, after_calls=trends.CALLS, x=points)
    return min((value for value in best if value > 0), default=math.inf)


def _sufficient(block: eq.Block, step: eq.Step) -> float:
    line = eq.Line(block, step, {})
    return -line.slope / line.norm / line.norm


def _shortness(block: eq.Block, step: eq.Step) -> float:
    return 1 / eq.Line(block, step, {}).norm


def _on_offer(direction: eq.Direction, block: eq.Block, step: eq.Step | None) -> float:
    """Return the first-order descent of a step, following it on while the boundary cuts it.

    A step that merely runs into a bound is no jam, as long as one of the next few is free.
    """
    offered = 0.0
    for _ in range(2 * SIZE + 1):
        if step is None:
            break
        line = eq.Line(block, step, {})
        offered = max(offered, -line.slope * line.first_step)
        if line.first_step == step.first_step or not 0 < line.first_step * line.norm < 0.1:
            break
        point = line.point(line.first_step)
        block = eq.Block(point, block.index, block.over, 0.0, block.memory, block.rng)
        step = direction.propose(block)
    return offered


def gradient_related(probe: Probe) -> str:
    """The descent on offer must not vanish on the way to a point that is not stationary."""
    offer = functools.partial(_on_offer, probe.part)
    along_runs(_not_jammed, probe)
    return bounded_below(offer, "-t g.d >= c > 0 away from solutions", "no solution", probe)


def _not_jammed(block: eq.Block, step: eq.Step | None) -> None:
    room = step is not None and eq.Line(block, step, {}).max_step > 0
    stationary = largest(block.over.projected_step(block.x, -block.gradient)) < 1e-3
    require(room or stationary or step is None, "max_step > 0 away from solutions", x=block.x)


def _slope_to_gradient(block: eq.Block, step: eq.Step) -> float:
    return -float(block.gradient @ step.vector) / float(block.gradient @ block.gradient)


def _gradient_to_size(block: eq.Block, step: eq.Step) -> float:
    return largest(block.gradient) / largest(step.vector)


def gradient_sized(probe: Probe) -> str:
    """Both ratios of Assumption 10 must stay away from 0."""
    first = bounded_below(_slope_to_gradient, "-g.d >= c |g|^2", "", probe, SPACE)
    second = bounded_below(_gradient_to_size, "|g| >= c |d|", "", probe, SPACE)
    return f"-g.d >= c |g|^2: {first}; |g| >= c |d|: {second}"


def _multiple(block: eq.Block, step: eq.Step) -> float:
    """Require d = -sigma F, and return the lesser of |sigma| and its inverse."""
    residuals = cast(SystemPoint, block.point).residuals
    unit = residuals / largest(residuals)
    along = float(step.vector @ unit) / float(unit @ unit)
    off = largest(step.vector - along * unit)
    require(off <= 1e-9 * abs(along), "d = -sigma F", d=step.vector, F=residuals)
    return min(sigma := abs(along) / largest(residuals), 1 / sigma)


def along_residual(probe: Probe) -> str:
    """The step is a multiple of the residuals, by a factor that tends neither to 0 nor infinity."""
    return bounded_below(_multiple, "c <= |sigma| <= 1 / c", "", probe, SPACE)


def residual_condition(probe: Probe) -> str:
    """Every step solves the Newton equation as well as it claims, with and without slack."""
    count = 0
    for problem, x0, solver in specimens(probe):
        for reference in ("monotone", "max(window=3)"):
            for answer in answers_in(problem, x0, solver.replace(reference=reference), 1e-9, 20):
                steps.residual_condition(probe.part, *answer)
                count += 1
    return f"{count} steps"


def _everywhere(ratio: Ratio, claim: str) -> Callable[[Probe], str]:
    return functools.partial(bounded_below, ratio, claim, "")


def _each_step(rule: Rule) -> Callable[[Probe], str]:
    return functools.partial(along_runs, rule)


_ROLE = ("direction",)
CHECKS = {
    "within-block": Check(_ROLE, _each_step(steps.confined), source="Algorithm 2"),
    "feasible": Check(_ROLE, _each_step(steps.feasible), assumptions.FEASIBLE),
    "largest-step": Check(_ROLE, _each_step(steps.largest_step), assumptions.FEASIBLE),
    "descent": Check(_ROLE, _each_step(steps.descent), assumptions.DESCENT),
    "sufficient-descent": Check(
        _ROLE, _everywhere(_sufficient, "-g.d >= c |d|^2"), assumptions.SUFFICIENT_DESCENT
    ),
    "bounded": Check(_ROLE, _everywhere(_shortness, "|d| <= 1 / c"), assumptions.BOUNDED),
    "gradient-related": Check(_ROLE, gradient_related, assumptions.GRADIENT_RELATED),
    "residual-condition": Check(_ROLE, residual_condition, assumptions.RESIDUAL_CONDITION),
    "along-residual": Check(_ROLE, along_residual, assumptions.ALONG_RESIDUAL),
    "gradient-sized": Check(_ROLE, gradient_sized, assumptions.GRADIENT_SIZED),
}
