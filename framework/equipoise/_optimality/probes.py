"""The test of the rows in their own units, for a problem whose Jacobian is not at hand.

That is a minimisation, which needs no Hessian, or a system that has only products.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from equipoise._derivatives.functions import Estimate
from equipoise._optimality.units import ROUNDING, TIGHTEST, away, least_length, surely, unit_of
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box
from equipoise._support.arrays import Vector, largest, norm

# As shares of the variables' length. The long ones see past a singular point; longer ones would
# take an exponential for large.
_PROBES = (1e-6, 1e-3, 0.1, -0.1)
_PATIENCE = 10


class Probes:
    """Measures a function's size around the points of one run, by as few probes as will do.

    The size of an entry is the most that it is at the point, or that it changes by over the length
    of the variables. The probes are shorter than that, and are extrapolated.

    The gradient of a loss that decays for ever, as a logistic one may, is small against itself
    nowhere. So once ten points of a minimisation have been rejected, it is enough that the gradient
    times the length of the variables is small against that at the start. An objective that falls
    without limit, even as slowly as -log x, keeps that product large.
    """

    def __init__(self, start: Vector, minimizes: bool = True) -> None:
        self._patience = _PATIENCE if minimizes else math.inf
        self._start, self._centre, self._extent = start, start, largest(start)
        self._rejected, self._first = 0, np.zeros(1)
        self._changes: list[Vector] = []

    def scaled_residual(
        self,
        x: Vector,
        over: FeasibleSet,
        function: Callable[[Vector], Vector],
        values: Vector,
        residual: Callable[[Vector, float], float],
        tol: float,
    ) -> float:
        """Return `residual(sizes, length)` if it is beyond the tolerance, and otherwise 0.

        Args:
            x: The point.
            over: Where `function` may be evaluated.
            function: The function.
            values: Its values at `x`.
            residual: The problem's, in units of the function's sizes and the variables' length.
            tol: The run's tolerance.
        """
        length = max(largest(x), least_length(x, self._start))
        # Variables far below their least length would be swamped by a tenth of it.
        farthest = max(min(1.0, max(largest(x), self._extent) / length) / 10, _PROBES[0])
        if largest(x - self._centre) > farthest * length:
            self._centre, self._changes = x, []
        sizes = np.abs(values)
        if self._rejected >= self._patience and largest(x - self._start) <= 2 * length:
            self._first = self._first if self._first.any() else np.abs(function(self._start.copy()))
            sizes = np.fmax(sizes, self._first * min(1.0, max(1.0, self._extent) / length))
        for turn, share in enumerate(_PROBES):
            if turn == len(self._changes):
                reach = min(max(share, -farthest), farthest)
                probe = away(x, over, reach * length, turn)
                self._changes.append(_change(function, probe, values, turn > 1) / abs(reach))
            sizes = np.fmax(sizes, self._changes[turn])
            if (found := residual(sizes, length)) <= max(tol, TIGHTEST):
                return 0.0
        self._rejected += 1
        return found


def _change(
    function: Callable[[Vector], Vector], probe: Vector, values: Vector, far: bool
) -> Vector:
    """Return how much each entry changes, or NaN. Nobody promised that a far point is defined."""
    with suppress(*((ArithmeticError, ValueError) if far else ())):
        change = np.abs(function(probe) - values)
        return np.where(change < np.inf, change, np.nan)
    return np.full(values.size, np.nan)


def units_of(sizes: Vector) -> Vector:
    """Return the units of some entries of one kind. The rounding of the largest passes in all."""
    return unit_of(np.maximum(sizes, ROUNDING / TIGHTEST * min(1.0, largest(sizes))))


def natural_residual(
    over: FeasibleSet, x: Vector, estimate: Estimate, units: Vector, lengths: Vector | float
) -> float:
    """Return `|project(x - F) - x|`, with F in these units and x in these lengths.

    Only a box can be scaled entry by entry. Any other set takes the largest unit for all.
    """
    if isinstance(over, Box):
        return largest(over.projected_step(x, -lengths * surely(estimate) / units) / lengths)
    unit, (values, errors) = largest(units), estimate
    found = largest(over.projected_step(x, -lengths * values / unit) / lengths)
    return found if errors is None else found - norm(errors) / unit
