"""A problem's own units, in which a point that is within `tol` is judged again.

The unit of a variable is its size. That of a row is what it changes by when the variables change by
their sizes. `corrections` reads it off the Jacobian; `probes` does without.
"""

import functools

import numpy as np

from equipoise._derivatives.functions import Estimate
from equipoise._sets.base import FeasibleSet
from equipoise._support.arrays import EPS, Vector, largest

REMARK = " That is in units of the problem's own size."

ROUNDING = 16 * EPS
"""The share of its terms that a computed value may be off by."""

TIGHTEST = 1e-8  # whoever asks for less has thought of the units
LEAST_LENGTH = 1e-3  # of the variables, so that a solution at 0 is allowed its rounding


def least_length(x: Vector, start: Vector) -> float:
    """Return the size of a variable near 0: that of the largest, here or at the start, up to 1."""
    return min(1.0, max(largest(x), largest(start), LEAST_LENGTH))


def unit_of(size: Vector | float) -> Vector:
    """Return the unit in which to measure something: its size, up to 1."""
    return np.where((size > 0) & (size < 1), size, 1.0)


def surely(estimate: Estimate) -> Vector:
    """Return the values, less what the errors of finite differences may account for."""
    values, errors = estimate
    if errors is None:
        return np.asarray(values)
    return np.asarray(np.sign(values) * np.maximum(np.abs(values) - errors, 0.0))


def away(x: Vector, over: FeasibleSet, distance: Vector | float, turn: int) -> Vector:
    """Return a point of the set, off `x` by half to all of a distance in every variable."""
    step, (lower, upper) = distance * wave(x.size, min(turn, 2)), over.bounds
    ahead = x + step
    return over.project(np.where((lower <= ahead) & (ahead <= upper), ahead, x - step))


@functools.lru_cache(3)
def wave(size: int, turn: int) -> Vector:
    """Return numbers without a pattern, of either sign and between 0.5 and 1 in size."""
    cosines = np.cos(np.arange(1.0, size + 1) ** 2 * (1 + turn))
    return np.asarray((cosines + np.sign(cosines)) / 2)
