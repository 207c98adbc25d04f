"""What a direction proposes in short runs with real partners."""

import copy
from collections.abc import Iterator
from typing import Any

import equipoise as eq
from equipoise import assumptions
from equipoise_conformance._checks.directions.steps import distance
from equipoise_conformance._model import Probe
from equipoise_conformance._observed import Observed
from equipoise_conformance._situations.blocks import Answer
from equipoise_conformance._situations.functions import PRODUCTS, SETS, quadratic, quartic
from equipoise_conformance._situations.sets import blurred, noting
from equipoise_conformance._specimens import partnered, registered

_OUTSIDE = 1e-9


def answers_in(problem: eq.Problem, x0: Any, solver: eq.Solver, count: int) -> Iterator[Answer]:
    """Yield what the direction is asked and answers in a short run, up to any error."""
    answers: list[Answer] = []

    def note(block: eq.Block, step: eq.Step | None) -> None:
        # Nothing is owed outside the set, where only a step that is not feasible can have led.
        if not blurred(block.over) and distance(block.x, block.over) <= _OUTSIDE:
            answers.append((block, copy.deepcopy(step)))

    def enough(iterate: eq.Iterate) -> bool:
        return len(answers) >= count

    direction: Any = Observed.of_answers(solver.direction, "direction", note)
    try:
        eq.solve(problem, x0, solver.replace(direction=direction), 1e-8, count, None, enough)
    except Exception:
        yield from answers
        raise
    yield from answers


def first_steps(probe: Probe) -> Iterator[Answer]:
    """Yield the first steps on small functions, block by block; or else on the specimens."""
    rng, system = probe.rng, assumptions.SYSTEM in assumptions.needs_of(probe.part)
    runs = False
    for set_name, make in () if system else (SETS | PRODUCTS).items():
        centre = rng.normal(size=(over := noting(make())).size)
        problems = {
            "an ill-conditioned quadratic": quadratic(rng, over, centre, 1e4, 10.0),
            "a nonconvex quartic": quartic(over, -1.0, centre / 10),
        }
        for (name, problem), spread in zip(problems.items(), (3.0, 0.2), strict=True):
            if solver := partnered(probe.part, probe.role, problem):
                probe.at(f"{name} over {set_name}")
                solver, runs = solver.replace(selector=solver.selector or "cyclic"), True
                yield from answers_in(problem, spread * rng.normal(size=over.size), solver, 6)
    for specimen in () if runs else registered(probe):
        yield from answers_in(*specimen, 12)
