"""What the merits of systems share: they measure a vector of residuals."""

from __future__ import annotations

from typing import Protocol, Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.matrices import Matrix
from equipoise.toolkit import Index, System, lazy, norm


class View(Protocol):
    """A system at one point: an `System`, or a reformulation of one."""

    @property
    def unknowns(self) -> eq.Vector: ...
    @property
    def values(self) -> eq.Vector: ...
    @property
    def jacobian(self) -> Matrix: ...
    @property
    def system(self) -> System: ...
    def at(self, unknowns: eq.Vector) -> View: ...


class BoundedView(View, Protocol):
    """One whose values are complementary to bounds on its unknowns."""

    @property
    def lower(self) -> eq.Vector: ...
    @property
    def upper(self) -> eq.Vector: ...


@attrs.frozen(eq=False)
class Form:
    """How one run measures its points. This one takes the values as they are.

    Attributes:
        over: The merit's set.
        squared: Whether the merit is half the squared norm, rather than the norm.
        inside: Whether that set lies within the system's domain.
    """

    over: eq.FeasibleSet
    squared: bool
    inside: bool

    def residuals(self, view: View) -> tuple[eq.Vector, object]:
        """Return the residuals, and any notes that `jacobian` wants back."""
        return view.values, None

    def jacobian(self, view: View, notes: object) -> Matrix:
        """Return their Jacobian."""
        return view.jacobian


def system_guarantees(squared: bool, inside: bool) -> tuple[assumptions.Assumption, ...]:
    """Return what such a merit guarantees. Only the squared norm is smooth at solutions."""
    always = assumptions.LEAST_AT_SOLUTIONS, assumptions.NONNEGATIVE, assumptions.SYSTEM
    measure = assumptions.GRADIENT if squared else assumptions.NORM
    return (*always, measure, assumptions.IN_DOMAIN) if inside else (*always, measure)


class ResidualPoint:
    """A system's merit at one point."""

    def __init__(self, form: Form, view: View) -> None:
        self.form, self.view, self.x, self.over = form, view, view.unknowns, form.over
        self.residuals, self._notes = form.residuals(view)
        self._norm = norm(self.residuals)
        self.value = self._norm * self._norm / 2 if form.squared else self._norm

    @lazy
    def jacobian(self) -> Matrix:
        return self.form.jacobian(self.view, self._notes)

    @lazy
    def candidate(self) -> System:
        """The nearest point within the bounds, so that no solution is returned outside them."""
        system = self.view.system
        if self.form.inside:
            return system
        nearest = system.domain.project(system.unknowns)
        return system if np.array_equal(nearest, system.unknowns) else system.at(nearest)

    def at(self, x: eq.Vector) -> Self:
        return type(self)(self.form, self.view.at(np.array(x, dtype=np.float64)))

    def move(
        self, index: Index, vector: eq.Vector, length: float, slope: float
    ) -> tuple[Self, float]:
        step = np.zeros(self.x.size)
        step[index] = length * vector
        end = type(self)(self.form, self.view.at(self.over.move(self.x, step)))
        return end, end.value - self.value

    def gradient(self, index: Index = slice(None)) -> eq.Vector:
        gradient: eq.Vector = (self.jacobian.T @ self.residuals)[index]
        return gradient if self.form.squared else gradient / (self._norm or 1.0)

    def curvature(self, index: Index, vector: eq.Vector) -> float:
        raise NotImplementedError("the merit of a system has no second derivative")
