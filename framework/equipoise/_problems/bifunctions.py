"""A problem as a bifunction f, where x is a solution if f(x, y) >= 0 for every feasible y."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from equipoise._arrays import Vector, returned, scalar
from equipoise._problems.differences import accurate_derivatives
from equipoise._problems.functions import Estimate
from equipoise._problems.response import Seat
from equipoise._problems.system import System
from equipoise._sets.base import FeasibleSet

Bivariate = Callable[[Vector, Vector], Any]


class Section(ABC):
    """f(x, .) at the x of one system; `candidate.section` where a problem guarantees `BIFUNCTION`.

    Attributes:
        system: The system, whose values start with the gradient of f(x, .) at x.
        over: The feasible set.
        counts: The run's tally.
    """

    def __init__(self, system: System, over: FeasibleSet) -> None:
        self.system, self.x, self.over = system, system.x, over
        self.counts = system.conditions.field.counts

    @abstractmethod
    def bifunction(self, x: Vector, y: Vector) -> Any:
        """Return f(x, y), for any x."""

    def value(self, y: Vector) -> float:
        """Return f(x, y)."""
        return float(self.bifunction(self.x.copy(), y.copy()))

    def gradient(self, y: Vector) -> Estimate:
        """Return the gradient in y, with its errors if it comes from finite differences."""
        x, bounds = self.x, self.over.bounds
        return Estimate(*accurate_derivatives(lambda z: self.bifunction(x.copy(), z), y, bounds))

    def gradient_x(self, y: Vector) -> Vector:
        """Return the gradient in x."""
        bounds = self.over.bounds
        return accurate_derivatives(lambda z: self.bifunction(z, y.copy()), self.x, bounds)[0]

    def minimizer(self, alpha: float) -> Vector | None:
        """Return the y that minimises f(x, y) + alpha |y - x|^2 / 2, if there is a closed form."""
        return None


class GivenSection(Section):
    """That of a bifunction which the user gave, perhaps with its gradients."""

    def __init__(
        self,
        fun: Bivariate,
        grad_x: Bivariate | None,
        grad_y: Bivariate | None,
        system: System,
        over: FeasibleSet,
    ) -> None:
        super().__init__(system, over)
        self._fun, self._grad_x, self._grad_y = fun, grad_x, grad_y

    def bifunction(self, x: Vector, y: Vector) -> Any:
        return scalar(self._fun(x, y), "fun")

    def gradient(self, y: Vector) -> Estimate:
        if self._grad_y is None:
            return super().gradient(y)
        return Estimate(returned(self._grad_y(self.x.copy(), y.copy()), y.shape, "grad_y"))

    def gradient_x(self, y: Vector) -> Vector:
        if self._grad_x is None:
            return super().gradient_x(y)
        return returned(self._grad_x(self.x.copy(), y.copy()), y.shape, "grad_x")


class LinearSection(Section):
    """That of a variational inequality: F(x) @ (y - x)."""

    @property
    def _push(self) -> Vector:
        push: Vector = self.system.notes[0]
        return push

    def bifunction(self, x: Vector, y: Vector) -> Any:
        return self.system.conditions.field.evaluate(x).values @ (y - x)

    def value(self, y: Vector) -> float:
        return float(self._push @ (y - self.x))

    def gradient(self, y: Vector) -> Estimate:
        return Estimate(self._push)

    def gradient_x(self, y: Vector) -> Vector:
        jacobian = self.system.conditions.field.jacobian(self.x, self._push)
        return np.asarray(jacobian.T @ (y - self.x) - self._push)

    def minimizer(self, alpha: float) -> Vector:
        if alpha == 0:
            return self.over.minimize_linear(self._push)
        return self.over.project(self.x - self._push / alpha)


class NikaidoIsodaSection(Section):
    """That of a game: the sum of what the players' costs would change by, each moving alone."""

    def __init__(self, seats: Sequence[Seat], system: System, over: FeasibleSet) -> None:
        super().__init__(system, over)
        self._seats = seats

    def _deviation(self, seat: Seat, x: Vector, y: Vector) -> Vector:
        mixed = x.copy()
        mixed[seat.own] = y[seat.own]
        return mixed

    def bifunction(self, x: Vector, y: Vector) -> Any:
        return sum(
            seat.checked_cost(self._deviation(seat, x, y)) - seat.checked_cost(x.copy())
            for seat in self._seats
        )

    def gradient(self, y: Vector) -> Estimate:
        values, errors = np.empty((2, y.size))
        for seat in self._seats:
            mixed, entries = self._deviation(seat, self.x, y), range(y.size)[seat.own]
            found = accurate_derivatives(seat.checked_cost, mixed, self.over.bounds, entries)
            values[seat.own], errors[seat.own] = found
        return Estimate(values, errors)
