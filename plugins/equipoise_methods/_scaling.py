"""A system in the units that it shows itself."""

from __future__ import annotations

from typing import Any

import numpy as np

import equipoise as eq
from equipoise import matrices
from equipoise.toolkit import System, largest, lazy
from equipoise_methods._linear import Solve, factorize
from equipoise_methods.merits._fischer_burmeister import NO_BOUND

_OUTLIER = 5.0  # the logarithm of a scaled number that is far from 1
_PASSES = 3
_DIRECT = 100  # columns, up to which the fit is solved by a factorisation
_RIDGE = 1e-10  # settles a unit on which the model is silent at 1


def units_of(system: System) -> tuple[eq.Vector, eq.Vector]:
    """Return a unit r_i for each value and c_j for each unknown.

    As in Curtis and Reid (1972), least squares in logarithms bring |J_ij| c_j / r_i near 1, and
    here also |F_i| / r_i, |x_j| / c_j and the width of the bounds over c_j. A change of the user's
    units shifts the logarithms, and so leaves the scaled system as it was. Zeros are left out, and
    the fit is repeated with less weight on numbers that it shows to be nearly zero and on bounds
    that are nearly infinite, and with more on the largest of the other numbers.
    """
    jacobian, (lower, upper) = system.jacobian, system.domain.bounds
    if matrices.is_operator(jacobian) or not matrices.is_finite(jacobian):
        return np.ones(system.values.size), np.ones(system.unknowns.size)
    if not isinstance(system.domain, eq.Box):  # whose shape other units would change
        sizes = abs(jacobian) @ np.ones(lower.size) + np.abs(system.values)
        return np.where(sizes > 0, sizes, 1.0), np.ones(lower.size)
    widths = upper - lower
    widths[widths >= NO_BOUND] = 0.0
    # F is one more column, and x and the widths two more rows, all with the unit 1.
    table = _bordered(jacobian, system.values, np.array([system.unknowns, widths]))
    rows, columns, entries = _nonzeros(table)
    sign = np.where(rows >= system.values.size, -1.0, 1.0)
    logs, weights = sign * np.log(np.abs(entries)), np.abs(sign)
    for _ in range(_PASSES):
        r, c = _fit(rows, columns, logs, weights, table.shape)
        misfit = sign * (logs - r[rows] + c[columns])
        if largest(misfit) < _OUTLIER:
            break
        is_width, factors = rows > system.values.size, 1 + (2 * misfit / _OUTLIER) ** 4
        weights = np.where((misfit < 0) | is_width, 1 / factors, factors)
    found = np.exp(np.minimum(np.maximum(np.concatenate((r, c)), -300.0), 300.0))
    return found[: r.size - 2], found[r.size : -1]


def _bordered(matrix: matrices.Matrix, column: eq.Vector, rows: Any) -> matrices.Matrix:
    if not isinstance(matrix, np.ndarray):
        return matrices.blocks([[matrix, column[:, None]], [rows, None]])
    table = np.zeros((column.size + 2, matrix.shape[1] + 1))
    table[:-2, :-1], table[:-2, -1], table[-2:, :-1] = matrix, column, rows
    return table


def _nonzeros(matrix: matrices.Matrix) -> tuple[Any, Any, eq.Vector]:
    """Return the rows, columns and values of the entries that are not 0."""
    if isinstance(matrix, np.ndarray):
        rows, columns = matrix.nonzero()
        return rows, columns, matrix[rows, columns]
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    matrix = matrix.tocoo()
    return matrix.row.astype(np.intp), matrix.col.astype(np.intp), matrix.data


def _fit(
    rows: Any, columns: Any, logs: eq.Vector, weights: eq.Vector, shape: tuple[int, int]
) -> tuple[eq.Vector, eq.Vector]:
    """Minimise the weighted squares of logs - r[rows] + c[columns]; r[-2:] and c[-1] are 0."""
    height, width = shape
    weighted = weights * logs
    share = 1 / (np.bincount(rows, weights, height) + _RIDGE)
    share[-2:] = 0.0
    totals, by_row = (
        np.bincount(columns, weights, width) + _RIDGE,
        np.bincount(rows, weighted, height),
    )
    table: Any
    if width <= _DIRECT and height <= _DIRECT**2:
        table = np.zeros(shape)
        table[rows, columns] = weights
    else:
        from scipy.sparse import csr_array

        table = csr_array((weights, (rows, columns)), shape)
    transposed = table.T
    right = transposed @ (share * by_row) - np.bincount(columns, weighted, width)
    c = np.zeros(width)
    if isinstance(table, np.ndarray):
        solve = factorize((np.diag(totals) - (transposed * share).dot(table))[:-1, :-1])
        c[:-1] = solve(right[:-1]) if solve else 0.0
    else:
        from scipy.sparse.linalg import LinearOperator, cg

        scale = totals**-0.5
        scale[-1] = 0.0

        def times(y: eq.Vector) -> Any:
            return y - scale * (transposed @ (share * (table @ (scale * y))))

        normal = LinearOperator((width, width), times, dtype=np.float64)
        c = scale * cg(normal, scale * right, rtol=1e-8, maxiter=200)[0]
    return share * (by_row + table @ c), c


class Scaling:
    """The units of one system, and its bounds in them. Call it to see any point in those units."""

    def __init__(self, system: System) -> None:
        self.units, self.lengths = units_of(system)
        self.lower, self.upper = self._divided(system.lower, system.upper)
        self.domain, self._inexact = system.domain, False
        if isinstance(system.domain, eq.Box) and not isinstance(system.domain, eq.Space):
            self._given = system.domain.bounds
            same = self._given[0] is system.lower and self._given[1] is system.upper
            bounds = (self.lower, self.upper) if same else self._divided(*self._given)
            self.domain, pairs = eq.Box(*bounds), zip(bounds, self._given, strict=True)
            self._inexact = any(np.count_nonzero(new * self.lengths != old) for new, old in pairs)

    def _divided(self, lower: eq.Vector, upper: eq.Vector) -> tuple[eq.Vector, eq.Vector]:
        return (
            np.where(lower > -NO_BOUND, lower / self.lengths, -np.inf),
            np.where(upper < NO_BOUND, upper / self.lengths, np.inf),
        )

    def __call__(self, system: Any) -> Any:
        system = plain(system)
        return Scaled(system, self, system.unknowns / self.lengths)

    def restored(self, unknowns: eq.Vector) -> eq.Vector:
        """Return unknowns in the user's units. Rounding takes none off or across a bound."""
        found = unknowns * self.lengths
        if self._inexact:
            (lower, upper), (least, most) = self.domain.bounds, self._given
            found = np.where(
                (lower <= unknowns) & (unknowns <= upper), found.clip(least, most), found
            )
            found = np.where(unknowns == lower, least, np.where(unknowns == upper, most, found))
        return found


class Scaled:
    """A system with its unknowns, values and bounds scaled. As a candidate it is the plain one."""

    def __init__(self, system: System, scaling: Scaling, unknowns: eq.Vector) -> None:
        self.plain, self.scaling, self.unknowns = system, scaling, unknowns
        self.lower, self.upper, self.domain = scaling.lower, scaling.upper, scaling.domain

    objective = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self.plain, name)

    @property
    def system(self) -> Scaled:
        return self

    @lazy
    def residual(self) -> float:
        return self.plain.residual

    @property
    def noise(self) -> float:
        return self.plain.noise

    def lend(self, solve: Solve) -> None:
        self.plain.lend(solve, self.scaling.units, self.scaling.lengths)

    def at(self, unknowns: eq.Vector) -> Scaled:
        return Scaled(self.plain.at(self.scaling.restored(unknowns)), self.scaling, unknowns)

    @lazy
    def values(self) -> eq.Vector:
        return self.plain.values / self.scaling.units

    @lazy
    def jacobian(self) -> matrices.Matrix:
        matrix, units, lengths = self.plain.jacobian, self.scaling.units, self.scaling.lengths
        if isinstance(matrix, np.ndarray):
            return matrix * lengths / units[:, None]
        if matrices.is_operator(matrix):  # which has no units
            return matrix
        matrix = matrix.tocsr(copy=True)
        matrix.data *= lengths[matrix.indices] / np.repeat(units, np.diff(matrix.indptr))
        return matrix


def plain(system: Any) -> System:
    """Return a system in the user's units."""
    found: System = system.plain if isinstance(system, Scaled) else system
    return found
