"""Finding problems and partners with which a part can run."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import equipoise as eq
from equipoise.assumptions import Assumption, guarantees_of, needs_of
from equipoise_conformance._model import NotApplicable, Probe


class Setting(NamedTuple):
    """A problem, its start, and a solver that holds the part."""

    problem: eq.Problem
    x0: Any
    solver: eq.Solver


def partnered(part: Any, role: str, problem: eq.Problem) -> eq.Solver | None:
    """Return a solver that holds `part` and runs on `problem`, if the installed parts make one.

    Where a default part lacks what `part` needs, the first installed one that has it steps in.
    """
    solver = part if role == "solver" else eq.Solver(**{role: part})
    needs = needs_of(part)
    for other in {need.role for need in needs} & eq.ROLES.keys() - {role}:
        wanted = {need for need in needs if need.role == other}
        for spec in (problem.defaults[other], *(e.name for e in eq.registry().of_kind(other))):
            with contextlib.suppress(eq.InputError):
                partner = eq.registry().build(spec, other)
                if wanted <= guarantees_of(partner):
                    solver = solver.replace(**{other: partner})
                    break
    try:
        solver.parts_for(problem)
    except eq.InputError:
        return None
    return solver


def _settings(part: Any, role: str, rng: np.random.Generator) -> Iterator[tuple[str, Setting]]:
    """Yield the specimens that suit the part, if they are of the first class that has any.

    A class is known by its default merit. A line search thus meets no road network, which would
    cost a compilation and tell nothing new.
    """
    family = None
    for entry in eq.registry().of_kind("specimen"):
        instance = entry.factory(rng)
        merit = instance.problem.defaults["merit"]
        if family in (None, merit) and (solver := partnered(part, role, instance.problem)):
            family = merit
            yield entry.name, Setting(instance.problem, instance.starts[0], solver)


def settings(probe: Probe) -> Iterator[Setting]:
    """Yield the registered specimens on which the probe's part can run, naming each as the case."""
    found = list(_settings(probe.part, probe.role, probe.rng))
    if not found:
        raise NotApplicable("no installed specimen problem has what it needs")
    for name, setting in found:
        probe.at(name)
        yield setting


def prepare(part: Any, role: str) -> None:
    """Do the compiling that the specimens' own globalization asks for, outside any time limit."""
    for _, setting in _settings(part, role, np.random.default_rng(0)):
        parts = eq.Solver().parts_for(setting.problem)
        getattr(parts.globalization, "prepare", id)(parts)


def solver_guarantees(solver: eq.Solver) -> frozenset[Assumption]:
    """Return what the theorems conclude for a solver, on the first specimen that it can solve."""
    problems = (
        setting.problem for _, setting in _settings(solver, "solver", np.random.default_rng(0))
    )
    explanation = solver.explain(next(problems, None))
    covering = [coverage for coverage in explanation.coverages if not coverage.missing]
    return frozenset(a for coverage in covering for a in coverage.theorem.concludes)
