"""The user's functions: what may be given, and their checked and counted use within one run."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from equipoise._derivatives.differences import accurate_derivatives
from equipoise._derivatives.jacobians import STEP, Sparsity, forward_differences
from equipoise._result import Counts
from equipoise._support.arrays import Vector, real_array, returned, returned_matrix
from equipoise._support.errors import InputError
from equipoise.matrices import Matrix, is_finite

Function = Callable[[Vector], Any]

_FEW = 20  # variables, up to which differences cost about what a few steps do
_SOME = 200  # variables, up to which they may take several times as many evaluations
_MANY = 5000  # variables, from which differences without a pattern take seconds


def is_function(problem: object, field: Any, value: Any) -> None:
    """Validate an attrs field: a function, or None where that is the default."""
    if not callable(value) and (value is not None or field.default is not None):
        raise InputError(f"{field.name} must be a function, got {value!r:.80}")


class Estimate(NamedTuple):
    """Values, and their errors if they come from finite differences."""

    values: Any
    errors: Any = None


class Field:
    """A vector function of x with its Jacobian, given or by differences.

    Args:
        evaluate: Returns the checked and counted values.
        jac: The user's Jacobian, if any.
        name: What the user calls `jac`.
        bounds: Where the function may be evaluated.
        counts: The run's tally.
        sparsity: The pattern for differences.
        step: Their relative step.
    """

    def __init__(
        self,
        evaluate: Callable[[Vector], Estimate],
        jac: Function | None,
        name: str,
        bounds: tuple[Vector, Vector],
        counts: Counts,
        sparsity: Sparsity | None = None,
        step: float = STEP,
    ) -> None:
        self.evaluate, self.bounds, self.counts = evaluate, bounds, counts
        self._jac, self._name, self._sparsity, self._step = jac, name, sparsity, step
        self._differenced = self._sharp = False

    @property
    def affordable(self) -> bool:
        """Whether one more Jacobian costs little, or no more than the method has spent on one."""
        given = self._jac is not None or self._sparsity is not None
        return given or self._differenced or self.bounds[0].size <= _FEW

    def omitted(self, x: Vector) -> tuple[int, int] | None:
        """Return a row and a variable that it depends on near x, against the pattern in use."""
        if self._sparsity is None or self._jac is not None:
            return None
        (lower, upper), pattern = self.bounds, self._sparsity.pattern
        reach = 1e-2 * np.maximum(1.0, np.abs(x))
        ends = np.clip(np.where(upper - x >= x - lower, x + reach, x - reach), lower, upper)
        with suppress(ArithmeticError, ValueError):
            values, errors = self.evaluate(x)
            noise = 1e-6 * (np.abs(values) + abs(self.jacobian(x, values)) @ reach)
            for j in np.unique(np.linspace(0, x.size - 1, _SOME).astype(int)).tolist():
                moved = np.arange(x.size) == j
                change = np.abs(self.evaluate(np.where(moved, ends, x)).values - values)
                felt = change > noise + (0.0 if errors is None else 10 * errors)
                if (rows := np.flatnonzero(felt & (pattern @ moved == 0))).size:
                    return int(rows[0]), j
        return None

    def sharpen(self, matrix: Matrix) -> bool:
        """Return whether differences are extrapolated from now on, as this Jacobian shows a need.

        It does if it is so ill-conditioned that their error spoils Newton's correction.
        """
        if self._sharp or not self._differenced or not isinstance(matrix, np.ndarray):
            return False
        for axis in (0, 1):  # a small row or column is a matter of units
            sizes = np.abs(matrix).max(axis=axis, initial=0.0)
            matrix = np.compress(sizes > 0, matrix, 1 - axis) / np.expand_dims(
                sizes[sizes > 0], axis
            )
        if matrix.size and max(matrix.shape) <= _SOME:
            self._sharp = bool(np.linalg.cond(matrix) * self._step > 0.01)
        return self._sharp

    def jacobian(self, x: Vector, values: Vector) -> Matrix:
        """Return the Jacobian where the function has these values."""
        self.counts.njev += 1
        if self._sharp:
            with suppress(ArithmeticError, ValueError):  # these steps are far longer
                matrix = accurate_derivatives(lambda y: self.evaluate(y).values, x, self.bounds)[0]
                if is_finite(matrix):
                    return matrix
        if self._jac is None:
            if self._sparsity is None and x.size >= _MANY and not self._differenced:
                logging.getLogger("equipoise").warning(
                    "A matrix of finite differences takes %d evaluations: pass %s= or sparsity=.",
                    x.size,
                    self._name,
                )
            self._differenced = True
            return forward_differences(
                lambda y: self.evaluate(y).values,
                x,
                values,
                self.bounds,
                self._step,
                self._sparsity,
            )
        shape = values.size, x.size
        matrix = returned_matrix(self._jac(x.copy()), shape, self._name)
        if not is_finite(matrix):  # as that of a root is at 0
            matrix = returned_matrix(self._jac(inwards(x, self.bounds, STEP)), shape, self._name)
        return matrix


def inwards(x: Vector, bounds: tuple[Vector, Vector], share: float) -> Vector:
    """Return `x` moved off the bounds that it lies on, by a share of its size or of the room."""
    lower, upper = bounds
    margin = share * np.minimum(np.maximum(1.0, np.abs(x)), upper - lower)
    return np.where(x == lower, x + margin, np.where(x == upper, x - margin, x))


def checked(
    fun: Function, name: str, counts: Counts, size: int | None
) -> Callable[[Vector], Estimate]:
    """Return `fun`, counted and held to `size` values; without a size, to as many as at first."""

    def evaluate(x: Vector) -> Estimate:
        nonlocal size
        counts.nfev += 1
        values = fun(x.copy())
        if size is None:
            size = real_array(values, f"the value of {name}").size
            if not size:
                raise InputError(f"{name} returned no values")
        return Estimate(returned(values, (size,), name))

    return evaluate
