"""Jacobians by forward differences, which only steer a method and so may be rough."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from equipoise._support.arrays import EPS, Indices, Vector, largest
from equipoise._support.deadline import check_time
from equipoise._support.errors import InputError
from equipoise._support.lazy import lazy
from equipoise.matrices import Matrix

STEP = EPS**0.5
NESTED_STEP = 1e-5
"""The step for a function that is itself a finite difference."""

_ALWAYS_DENSE = 2000**2  # entries; a larger matrix is kept sparse if it turns out to be
_SPARSE_SHARE = 0.02  # of nonzero entries, beyond which a dense factorisation is the faster
_MOST_DENSE = 2**28  # entries, which take 2 GiB; a Newton step needs several such matrices
_FAINT = 1e-3  # a slope that may be nothing but the error of a difference
_LONGER = (1e4, 1e8, 1e12)  # factors for a step that is lost in rounding
_SAMPLE = 16  # columns
_ADVICE = "pass the derivative as a sparse matrix or an operator, or its pattern as sparsity="


class Sparsity:
    """Where a Jacobian may be nonzero, and which of its columns can be differenced together."""

    def __init__(self, pattern: Any) -> None:
        from scipy.sparse import csr_array

        try:
            self.pattern = csr_array(pattern, dtype=np.float64, copy=True)
        except (TypeError, ValueError) as error:
            raise InputError(f"sparsity must be a matrix, got {pattern!r:.80}") from error
        self.pattern.sum_duplicates()
        self.pattern.data[:] = 1.0

    @lazy
    def colours(self) -> Indices:
        """A number for each column, such that no row holds one twice: Curtis, Powell and Reid."""
        columns = self.pattern.tocsc()
        starts, rows = columns.indptr.tolist(), columns.indices.tolist()
        taken, colours = [0] * columns.shape[0], []  # a bit for each colour in the row
        for start, end in pairwise(starts):
            used = 0
            for row in rows[start:end]:
                used |= taken[row]
            free = ~used & (used + 1)
            for row in rows[start:end]:
                taken[row] |= free
            colours.append(free.bit_length() - 1)
        return np.array(colours)

    @lazy
    def of_hessian(self) -> "Sparsity":
        """Where a weighted sum of the Hessians of the rows may be nonzero."""
        return Sparsity(self.pattern.T @ self.pattern)

    @lazy
    def entries(self) -> tuple[Indices, Indices]:
        """The row and the column of each entry of `pattern`, in its order."""
        counts = np.diff(self.pattern.indptr)
        return np.repeat(np.arange(counts.size), counts), self.pattern.indices.astype(np.intp)

    def check(self, shape: tuple[int, int], name: str) -> None:
        """Refuse a pattern of another shape."""
        if self.pattern.shape != shape:
            raise InputError(f"{name} must have shape {shape}, got {self.pattern.shape}")


def check_dense(shape: tuple[int, int], advice: str) -> None:
    """Refuse to take finite differences into a dense matrix that memory may not hold."""
    if (entries := shape[0] * shape[1]) > _MOST_DENSE:
        raise InputError(
            f"finite differences would fill a dense {shape[0]:,} by {shape[1]:,} matrix "
            f"of {entries * 8e-9:.1f} GB: {advice}"
        )


def as_sparsity(pattern: Any) -> Sparsity | None:
    """Return the pattern that the user gave, if any."""
    return pattern if pattern is None or isinstance(pattern, Sparsity) else Sparsity(pattern)


def forward_differences(
    fun: Callable[[Vector], Vector],
    x: Vector,
    value: Vector,
    bounds: tuple[Vector, Vector],
    step: float = STEP,
    sparsity: Sparsity | None = None,
    sparse: bool = False,
) -> Matrix:
    """Return the Jacobian of `fun`, which is `value` at `x`, evaluating it within `bounds` only.

    A fixed variable's column is 0. The result is sparse if `sparsity` is given or `sparse` is set,
    or if it is large and mostly zero.
    """
    lower, upper = bounds
    size = step * np.maximum(1.0, np.abs(x))
    ahead, behind = np.minimum(x + size, upper), np.maximum(x - size, lower)
    forwards = (ahead == x + size) | (ahead - x >= x - behind)
    ends = np.where(forwards, ahead, behind), np.where(forwards, behind, ahead)
    lost, small = _FAINT * step * np.abs(value), max(1.0, _FAINT * largest(x))

    def difference(columns: Any) -> tuple[Vector, Vector]:
        check_time()
        for end in ends:  # the other side only if `fun` is undefined on the first
            trial = x.copy()
            trial[columns] = end[columns]
            change = fun(trial) - value if (trial != x).any() else 0 * value
            if np.isfinite(change).all():
                break
        at_zero, sizes = not x[columns].any(), np.abs(change)
        if at_zero:
            change = _straight(fun, x, value, trial, change, sizes < _FAINT * step)
        if _is_lost(sizes, lost) and largest(x[columns]) <= small:
            longer, found, factor = _lengthened(fun, x, value, bounds, trial, lost)
            if factor > 1:
                found = _straight(fun, x, value, longer, found, sizes <= lost) if at_zero else found
                change = np.where(sizes > lost, change, found / factor)
        return change, np.where(trial != x, trial - x, 1.0)

    if sparsity is not None:
        return _by_colour(difference, sparsity, (value.size, x.size))

    def column(j: int) -> Vector:
        change, steps = difference(j)
        return np.asarray(change / steps[j])

    shape = value.size, x.size
    if not sparse and value.size * x.size > _ALWAYS_DENSE:
        sample = np.linspace(0, x.size - 1, _SAMPLE).astype(int)
        filled = np.median([np.count_nonzero(column(j)) for j in sample])
        if not (sparse := bool(filled <= _SPARSE_SHARE * value.size)):
            check_dense(shape, _ADVICE)
    if sparse:
        return _by_sparse_columns(column, shape)
    transposed = np.empty(shape[::-1])
    # Large terms set the rounding even where they cancel, so their variables come first.
    for j in np.argsort(-np.abs(x), kind="stable").tolist():
        transposed[j] = column(j)
        if abs(x[j]) > small > 1:
            lost += _FAINT * step * np.abs(transposed[j] * x[j])
    return transposed.T


def _straight(
    fun: Callable[[Vector], Vector],
    x: Vector,
    value: Vector,
    end: Vector,
    change: Vector,
    rows: Any,
) -> Vector:
    """Return the change up to `end`, with 0 in those of the rows in which it is of higher order.

    At 0 the slope of x^2 would come out as the step, which looks like a very small unit.
    """
    if not (rows := rows & (change != 0)).any():
        return change
    half = fun((x + end) / 2) - value
    return np.where(rows & (np.abs(half) < 0.4 * np.abs(change)), 0.0, change)


def _is_lost(sizes: Vector, lost: Vector) -> bool:
    """Return whether changes are `lost` in every row, or the largest of them would be in some."""
    return not np.count_nonzero(sizes > lost) or largest(sizes) < _FAINT * largest(lost)


def _lengthened(
    fun: Callable[[Vector], Vector],
    x: Vector,
    value: Vector,
    bounds: tuple[Vector, Vector],
    trial: Vector,
    lost: Vector,
) -> tuple[Vector, Vector, float]:
    """Return a point far enough off for its change to show, that change, and the step's factor.

    A variable near 0 does not show its unit, and gets far too short a step if that is 1e9.
    """
    way, found = trial - x, (trial, value, 1.0)
    room = (np.where(way < 0, *bounds) - x)[way != 0] / way[way != 0]
    with suppress(Exception):  # nobody promised that a far point is defined
        for factor in np.unique(np.minimum(_LONGER, room.min())).tolist() if room.size else ():
            further = np.clip(x + factor * way, *bounds)
            if not largest(change := fun(further) - value) < np.inf:
                break
            found = further, change, factor
            if not _is_lost(np.abs(change), lost):
                break
    return found


def _by_sparse_columns(column: Callable[[int], Vector], shape: tuple[int, int]) -> Matrix:
    from scipy.sparse import csc_array

    rows, values, starts = [], [], [0]
    for found in map(column, range(shape[1])):
        rows.append(np.flatnonzero(found != 0))
        values.append(found[rows[-1]])
        starts.append(starts[-1] + rows[-1].size)
        if starts[-1] > _MOST_DENSE // 4:
            check_dense(shape, _ADVICE)
    return csc_array((np.concatenate(values), np.concatenate(rows), starts), shape).tocsr()


def product_differences(
    fun: Callable[[Vector], Vector],
    x: Vector,
    value: Vector,
    bounds: tuple[Vector, Vector],
    step: float,
) -> Matrix:
    """Return the Jacobian as an operator, at one evaluation a product, or two near bounds."""
    from scipy.sparse.linalg import LinearOperator

    lower, upper = bounds
    reach = step * max(1.0, largest(x))
    above, below = np.minimum(upper - x, reach), np.minimum(x - lower, reach)
    room = np.maximum(above, below)

    def times(vector: Vector) -> Vector:
        vector = np.where(room > 0, vector.ravel(), 0.0)
        ahead = np.where(vector > 0, above, below) == room
        product = np.zeros(value.size)
        for sign, part in ((1.0, vector * ahead), (-1.0, vector * ~ahead)):
            if (moves := part != 0).any():
                length = sign * float((room[moves] / np.abs(part[moves])).min())
                product += (fun(np.clip(x + length * part, lower, upper)) - value) / length
        return product

    return LinearOperator((value.size, x.size), times, dtype=np.float64)


def _by_colour(
    difference: Callable[[Any], tuple[Vector, Vector]], sparsity: Sparsity, shape: tuple[int, int]
) -> Matrix:
    sparsity.check(shape, "sparsity")
    jacobian, colours, (rows, columns) = sparsity.pattern.copy(), sparsity.colours, sparsity.entries
    entry_colours = colours[columns]
    for colour in range(colours.max() + 1):
        change, steps = difference(colours == colour)
        at = np.flatnonzero(entry_colours == colour)
        jacobian.data[at] = change[rows[at]] / steps[columns[at]]
    return jacobian
