"""Recorded runs of globalizations and whole solvers."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, NamedTuple

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Counts
from equipoise_conformance._model import Probe, alive, once
from equipoise_conformance._observed import Observed, observed_parts
from equipoise_conformance._search.search import Search
from equipoise_conformance._search.space import Choice, Situation, plain
from equipoise_conformance._situations import problems
from equipoise_conformance._specimens import holding, own_problems, registered

_STEPS = 400
LONG = 2100
_EVALUATIONS = 200
_REFERENCES = ("monotone", "max(window=3)")
_PARTNERS = {
    "reference": Choice(_REFERENCES),
    "selector": Choice(("whole", "cyclic")),
    "direction": Choice(
        ("the default", "projected-gradient(scale=30)", "projected-gradient(scale=0.1)")
    ),
}
_AXES = problems.KINDS, problems.SETS


def recorded(
    problem: eq.Problem,
    x0: Any,
    solver: eq.Solver,
    tol: float = 1e-6,
    rounds: int = _STEPS,
    **proxies: Any,
) -> tuple[eq.Result, list[eq.Point]]:
    """Solve for a limited number of rounds; return the result, and the start and every iterate."""
    points: list[eq.Point] = []
    for_iterates = proxies.pop("globalization", id)

    def note(point: eq.Point) -> None:
        points.append(point)
        for_iterates(point)

    parts = observed_parts(solver.parts_for(problem), **proxies)
    parts = attrs.evolve(parts, globalization=Observed.of_iterates(parts.globalization, note))
    watched, costly = eq.Solver(**parts.in_use()), 3 * rounds if rounds > _STEPS else _EVALUATIONS

    def enough(iterate: eq.Iterate) -> bool:
        alive()
        return len(points) > rounds or (len(points) > rounds / 40 and iterate.nfev > costly)

    result = eq.solve(problem, x0, watched, tol, callback=enough)
    return result, points or [parts.merit.evaluate(problem.start(x0, Counts()))]


class Course(NamedTuple):
    """A run, with how far Lemma 9 lets each iterate lie above the first: a sum of slacks.

    A run that is expected to get near a solution can be made `again`, with more rounds.
    """

    result: eq.Result
    points: list[eq.Point]
    allowance: eq.Vector
    again: Callable[[int], "Course"] | None = None


def _course(problem: eq.Problem, x0: Any, solver: eq.Solver, tol: float, rounds: int) -> Course:
    slacks: list[float] = []
    reference = solver.parts_for(problem).reference
    within = assumptions.WITHIN_WINDOW in assumptions.guarantees_of(reference)  # by Lemma 8
    proxies: Any = {} if within else {"reference": lambda _, slack: slacks.append(slack)}
    result, points = recorded(problem, x0, solver, tol, rounds, **proxies)
    steps = [min(record.nit, len(slacks)) for record in result.history]
    return Course(result, points, np.cumsum([0.0, *slacks])[steps])


def with_partners(probe: Probe, solver: eq.Solver, problem: eq.Problem, **specs: str) -> eq.Solver:
    """Return the solver with other partners for a globalization, in the roles that it uses."""
    for role, spec in specs.items() if probe.role != "solver" else ():
        if role in solver.parts_for(problem).in_use() and getattr(solver, role) is None:
            with contextlib.suppress(eq.InputError):
                (other := solver.replace(**{role: spec})).parts_for(problem)
                solver = other
    return solver


def _on_specimens(probe: Probe) -> Iterator[Course]:
    for number, (problem, x0, given) in enumerate(registered(probe)):
        solver = with_partners(probe, given, problem, reference=_REFERENCES[number % 2])
        run = functools.partial(_course, problem, x0, solver, 1e-6)
        yield run(_STEPS)._replace(again=run)
    for problem, x0, solver in own_problems(probe):
        yield _course(problem, x0, solver, 1e-6, _STEPS)


def long_run(probe: Probe, rounds: int) -> Iterator[Course]:
    """Yield a run on a quadratic whose flat valley keeps a first-order method busy."""
    matrix = np.diag([1.0, 0.3, 1e-5])
    problem = eq.Minimization(lambda x: x @ matrix @ x / 2, lambda x: matrix @ x, lambda x: matrix)
    if probe._plan.effort >= 1 and (solver := covering(probe, problem)):
        probe.at(f"{rounds} rounds on a quadratic with the curvatures 1, 0.3 and 1e-5")
        yield once(probe, rounds, lambda: _course(problem, [1, 1, 10], solver, 1e-9, rounds))


def covering(probe: Probe, problem: eq.Problem) -> eq.Solver | None:
    """Return a solver with the part, if the problem is of the class that it is judged on."""
    case, first = probe.case, next(registered(probe), None)
    probe.at(case)
    if first is None or first.problem.defaults["merit"] != problem.defaults["merit"]:
        return None
    solver = holding(probe.part, probe.role, problem)
    if solver is None or (probe.role == "solver" and not solver.explain(problem).covered):
        return None
    return solver


def each_run(rule: Callable[[Course], object], probe: Probe, long: bool = True) -> int:
    """Hold runs to a rule: on the specimens, on a family of problems, and a long one."""

    def suits(kind: str, over: str) -> bool:
        return bool(covering(probe, problems.made(plain(whole) | {"kind": kind, "set": over})[0]))

    def run(s: Situation) -> Course | None:
        problem, x0, *_ = problems.made(s)
        if (solver := covering(probe, problem)) is None:
            return None
        chosen = {role: s[role] for role in _PARTNERS if s[role] != "the default"}
        solver = with_partners(probe, solver, problem, **chosen)
        return _course(problem, x0, solver, 1e-6 * s["scale"] * min(1, s["distance"]), 40)

    def measure(s: Situation) -> float:
        if course := once(probe, tuple(s.values()), lambda: run(s)):
            rule(course)
        return math.inf

    courses = [rule(course) for course in probe.shared(_on_specimens)]
    whole = problems.space(problems.KINDS, problems.SETS, 2)
    pairs = once(probe, suits.__name__, lambda: [p for p in product(*_AXES) if suits(*p)])
    count = len(courses)
    if pairs:
        kinds, sets = (tuple(dict.fromkeys(values)) for values in zip(*pairs, strict=True))
        space = {**problems.space(kinds, sets, 2), **_PARTNERS, "form": Choice(("dense", "sparse"))}
        (search := Search(probe, "a run", space, measure, 20, thinning=0.25)).refute()
        count += search.tried
    return count + len([rule(course) for course in (long_run(probe, LONG) if long else ())])
