"""Proximal perturbation, a way out of a merit's false minima."""

from collections.abc import Generator
from typing import Any, Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import Descent, ReferenceState, System, norm
from equipoise_methods.merits._fischer_burmeister import point_of
from equipoise_methods.references._monotone import Monotone

_INNER_STEPS = 6
_ENOUGH = 0.1


@attrs.frozen
class Proximal:
    """Solve F(w) + weight * (w - centre) roughly, move the centre there, and repeat.

    A large weight makes the perturbed problem strongly monotone near its centre, so the centres
    follow -F uphill in the merit if need be. The weight falls after each success and rises after
    each failure, so the method ends as Newton's. The run's direction and search solve the
    perturbed problems.
    """

    uses = ("selector", "direction", "line_search")
    guarantees = (assumptions.FEASIBLE_ITERATES,)
    needs = (assumptions.SYSTEM,)

    def advance(self, run: eq.Run, point: Any) -> Generator[eq.Point, None, eq.Stop]:
        centre = point.candidate
        if centre.values.size != centre.unknowns.size:
            return eq.Stop(eq.Status.STALLED, "Only a square system can be perturbed.")
        weight = point.value / (1 + norm(centre.unknowns))
        far, failures = 1e6 * (1 + norm(centre.unknowns)), 0
        while failures < 20 and norm(centre.unknowns) < far and run.idle < 100:
            found = _solve_roughly(run, _Perturbed(centre, centre.unknowns, weight))
            if found is None:
                weight, failures = 5 * weight, failures + 1
            else:
                centre, weight, failures = found, weight / 2, 0
            if found is not None or run.exhausted:
                yield run.parts.merit.evaluate(centre)
        return eq.Stop(eq.Status.STALLED, "The perturbed problems lead to no solution.")


@attrs.frozen(eq=False)
class _Perturbed:
    system: System
    centre: eq.Vector
    weight: float

    def at(self, unknowns: eq.Vector) -> Self:
        return type(self)(self.system.at(unknowns), self.centre, self.weight)

    @property
    def unknowns(self) -> eq.Vector:
        return self.system.unknowns

    @property
    def lower(self) -> eq.Vector:
        return self.system.lower

    @property
    def upper(self) -> eq.Vector:
        return self.system.upper

    @property
    def values(self) -> eq.Vector:
        return self.system.values + self.weight * (self.unknowns - self.centre)

    @property
    def jacobian(self) -> matrices.Matrix:
        ones = np.ones(self.centre.size)
        return matrices.scaled(self.system.jacobian, ones, self.weight * ones)


def _solve_roughly(run: eq.Run, view: _Perturbed) -> System | None:
    """Return the point where a few steps cut the merit tenfold, if it lies along -F."""
    point = point_of(view, view.system.domain)
    target, downstream = _ENOUGH * point.value, -point.residuals
    descent = Descent(attrs.evolve(run, reference=ReferenceState(Monotone(), point.value)))
    for _ in range(_INNER_STEPS):
        moved = None if run.exhausted else descent.step(point, np.arange(len(point.over.blocks)))
        if moved is None or moved.value > 0.9 * point.value:
            return None
        point = moved
        if point.value <= target:
            return point.candidate if (point.x - view.centre) @ downstream > 0 else None
    return None
