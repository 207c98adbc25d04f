"""Jacobians by forward differences, which only steer a method and so may be rough."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from equipoise._arrays import EPS, Indices, Vector, largest
from equipoise._errors import InputError
from equipoise._lazy import lazy
from equipoise.matrices import Matrix

STEP = EPS**0.5
NESTED_STEP = 1e-5
"""The step for a function that is itself a finite difference."""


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

    A fixed variable's column is 0. The result is sparse if `sparsity` is given or `sparse` is set.
    """
    lower, upper = bounds
    size = step * np.maximum(1.0, np.abs(x))
    ahead, behind = np.minimum(x + size, upper), np.maximum(x - size, lower)
    forwards = (ahead == x + size) | (ahead - x >= x - behind)
    ends = np.where(forwards, ahead, behind), np.where(forwards, behind, ahead)

    def difference(columns: Any) -> tuple[Vector, Vector]:
        for end in ends:  # the other side only if `fun` is undefined on the first
            trial = x.copy()
            trial[columns] = end[columns]
            change = fun(trial) - value if (trial != x).any() else 0 * value
            if np.isfinite(change).all():
                break
        return change, np.where(trial != x, trial - x, 1.0)

    if sparsity is not None:
        return _by_colour(difference, sparsity, (value.size, x.size))
    columns = (change / steps[j] for j in range(x.size) for change, steps in [difference(j)])
    if not sparse:
        return np.array(list(columns)).T
    from scipy.sparse import csr_array, vstack

    return vstack([csr_array(column[None]) for column in columns]).T.tocsr()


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
    if sparsity.pattern.shape != shape:
        raise InputError(f"sparsity must have shape {shape}, got {sparsity.pattern.shape}")
    jacobian, colours = sparsity.pattern.copy(), sparsity.colours
    rows, columns = np.repeat(np.arange(shape[0]), np.diff(jacobian.indptr)), jacobian.indices
    entry_colours = colours[columns]
    for colour in range(colours.max() + 1):
        change, steps = difference(colours == colour)
        at = np.flatnonzero(entry_colours == colour)
        jacobian.data[at] = change[rows[at]] / steps[columns[at]]
    return jacobian
