"""A constraint's part in the KKT conditions."""

from typing import NamedTuple

import numpy as np

from equipoise import matrices
from equipoise._derivatives.differences import accurate_derivatives, sparse_derivatives
from equipoise._derivatives.functions import Estimate
from equipoise._derivatives.jacobians import (
    NESTED_STEP,
    STEP,
    as_sparsity,
    check_dense,
    forward_differences,
)
from equipoise._sets.base import FeasibleSet
from equipoise._sets.constraints import Constraint
from equipoise._support.arrays import Vector, largest, real_array, returned, returned_matrix
from equipoise._support.errors import InputError
from equipoise.matrices import Matrix


class RowsAt(NamedTuple):
    """A constraint at one point."""

    values: Vector
    normals: Matrix
    weights: Vector


class Rows:
    """One constraint in a run: a row and a multiplier for each equality and each finite limit.

    If it binds one player only, its gradient enters only that player's conditions, `own`.
    The players' copies of a shared one take their finite differences from the `whole`. That is
    cheaper, and only the whole shows how large the terms are that set the rounding.
    """

    def __init__(
        self,
        constraint: Constraint,
        name: str,
        x: Vector,
        bounds: tuple[Vector, Vector],
        own: slice | None = None,
        whole: "Rows | None" = None,
    ) -> None:
        self._whole = whole if constraint.jac is None else None
        self._recent: dict[bytes, Estimate] = {}
        self.constraint, self.name, self.bounds, self._own = constraint, name, bounds, own
        self.size = real_array(constraint.fun(x.copy()), f"the value of {name}").size
        try:
            lower, upper = (
                np.broadcast_to(e, self.size) for e in (constraint.lower, constraint.upper)
            )
        except ValueError:
            raise InputError(f"{name} has {self.size} values, and limits of another size") from None
        above = np.flatnonzero(upper < np.inf)
        below = np.flatnonzero((lower > -np.inf) & (lower < upper))
        self._entry = np.concatenate((above, below))
        self._sign = np.repeat([1.0, -1.0], [above.size, below.size])
        self._limit = np.concatenate((upper[above], lower[below]))
        self._constant: Estimate | None = None
        self._sparsity = as_sparsity(constraint.sparsity)
        if self._sparsity is not None:
            self._sparsity.check((self.size, x.size), f"the finite_diff_jac_sparsity of {name}")
        self.least = np.where((lower == upper)[self._entry], -np.inf, 0.0)

    def values(self, x: Vector) -> Vector:
        """Return the constraint's own values."""
        return returned(self.constraint.fun(x.copy()), (self.size,), self.name)

    def entry(self, row: int) -> int:
        """Return which of the constraint's values a row limits."""
        return int(self._entry[row])

    def room(self, values: Vector) -> Vector:
        """Return each row's distance from its limit: negative where that is violated."""
        return np.asarray(self._sign * (self._limit - values[self._entry]))

    def merged(self, multipliers: Vector) -> Vector:
        """Return one signed multiplier for each of the constraint's own values."""
        return np.asarray(np.bincount(self._entry, self._sign * multipliers, self.size), np.float64)

    def spread(self, matrix: Matrix) -> Matrix:
        """Return the signed rows of a matrix that has one for each of the constraint's values."""
        if isinstance(matrix, np.ndarray):
            return self._sign[:, None] * matrix[self._entry]
        from scipy.sparse import csr_array

        places = np.arange(self._entry.size), self._entry
        pick, matrix = matrices.alike(
            csr_array((self._sign, places), (places[0].size, self.size)), matrix
        )
        return pick @ matrix

    def steepness(self, state: RowsAt) -> Vector:
        """Return the largest entry of each row's gradient; 0 where only products can be had."""
        if matrices.is_operator(state.normals) or not self._entry.size:
            return np.zeros(self._entry.size)
        found = abs(state.normals).max(axis=1)
        return np.ravel(found if isinstance(found, np.ndarray) else found.toarray())[self._entry]

    def _given_jacobian(self, x: Vector) -> Matrix:
        assert self.constraint.jac is not None
        shape, name = (self.size, x.size), f"the jac of {self.name}"
        return returned_matrix(self.constraint.jac(x.copy()), shape, name)

    def normals(self, x: Vector) -> Estimate:
        """Return the matrix c'(x), with zeros in the columns of other players."""
        if self._whole is None:
            return self._normals(x)
        return Estimate(*(self._own_rows(each.T).T for each in self._whole._remembered(x)))

    def _remembered(self, x: Vector) -> Estimate:
        """Return the normals, which each player asks for at a point and a little way off."""
        if (key := x.tobytes()) not in self._recent:
            self._recent = dict(list(self._recent.items())[-1:]) | {key: self._normals(x)}
        return self._recent[key]

    def _normals(self, x: Vector) -> Estimate:
        own = self._own or slice(None)
        if self.constraint.jac is None and self._sparsity is not None:
            found = sparse_derivatives(self.values, x, self.bounds, self._sparsity)
            return Estimate(*(self._own_rows(each.T).T for each in found))
        if self.constraint.jac is None:
            check_dense((self.size, x.size), f"give {self.name} a jac or finite_diff_jac_sparsity")
            both = np.zeros((2, self.size, x.size))
            both[..., own] = accurate_derivatives(self.values, x, self.bounds, range(x.size)[own])
            return Estimate(*both)
        if self._constant is None or not self.constraint.linear:
            self._constant = Estimate(self._own_rows(self._given_jacobian(x).T).T)
        return self._constant

    def _own_rows(self, matrix: Matrix) -> Matrix:
        if self._own is None:
            return matrix
        mask = np.zeros(matrix.shape[0])
        mask[self._own] = 1.0
        return matrices.scaled(matrix, mask)

    def jacobian(self, x: Vector, state: RowsAt) -> Matrix:
        """Return the Jacobian of the values, in all variables."""
        if self._own is None:
            return state.normals
        if self._whole is not None:
            return self._whole._remembered(x).values
        if self.constraint.jac is None:
            return forward_differences(
                self.values, x, state.values, self.bounds, sparsity=self._sparsity
            )
        return self._given_jacobian(x)

    def _looks_linear(self, x: Vector, state: RowsAt) -> bool:
        """Most constraints are, and one look a little way off saves one for every variable."""
        lower, upper = self.bounds
        step = 1e-3 * np.maximum(1.0, np.abs(x)) * (1.5 + np.cos(np.arange(x.size) ** 2.0))
        there = np.clip(np.where(upper - x >= x - lower, x + step, x - step), lower, upper)
        here, (normals, errors) = state.normals.T @ state.weights, self.normals(there)
        noise = 0.0 if errors is None else 4 * np.abs(state.weights) @ errors
        bend = np.abs(normals.T @ state.weights - here)
        return bool((bend <= 1e-10 * largest(here) + noise).all())

    def curvature(self, x: Vector, state: RowsAt, sparse: bool) -> Matrix | None:
        """Return the Jacobian of c'(x)^T m; None if it is zero."""
        constraint, weights = self.constraint, state.weights
        if constraint.linear or not weights.any():
            return None
        if constraint.hess is not None:
            matrix = constraint.hess(x.copy(), weights.copy())
            shape, name = (x.size, x.size), f"the hess of {self.name}"
            return self._own_rows(returned_matrix(matrix, shape, name))

        def weighted_normal(y: Vector) -> Vector:
            return np.asarray(self._normals(y).values.T @ weights)

        if self._looks_linear(x, state):
            return None
        step = NESTED_STEP if constraint.jac is None else STEP
        pattern = self._sparsity and self._sparsity.of_hessian
        return forward_differences(
            weighted_normal, x, state.normals.T @ weights, self.bounds, step, pattern, sparse
        )


def rows_of(over: FeasibleSet, x: Vector) -> list[Rows]:
    """Return the rows of a set's constraints, sized at `x`."""
    return [Rows(c, f"constraint {i}", x, over.bounds) for i, c in enumerate(over.constraints)]
