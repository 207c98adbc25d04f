"""A system's own units at a point, and Newton's correction in them."""

from __future__ import annotations

import functools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from equipoise import matrices
from equipoise._derivatives.functions import Estimate
from equipoise._optimality.units import ROUNDING, least_length, wave
from equipoise._sets.base import FeasibleSet
from equipoise._support.arrays import Vector, largest, norm
from equipoise.matrices import Matrix

_DIFFERENCES = 1e-5  # the share of a residual that a Jacobian by differences may leave
_ITERATIONS = 10  # with borrowed factors, which cost far less than new ones

Solve = Callable[[Vector], Vector]


class Linearised(Protocol):
    """What is read of a `System`."""

    @property
    def x(self) -> Vector: ...
    @property
    def unknowns(self) -> Vector: ...
    @property
    def lower(self) -> Vector: ...
    @property
    def upper(self) -> Vector: ...
    @property
    def domain(self) -> FeasibleSet: ...
    @property
    def estimate(self) -> Estimate: ...
    @property
    def values(self) -> Any: ...
    @property
    def jacobian(self) -> Any: ...
    def at(self, unknowns: Vector) -> Linearised: ...


class Sizes:
    """A system's own units at one point, and the bounds that hold there.

    Attributes:
        lengths: Each unknown's size. A variable has at least that of all, at the point or the
            start, up to 1. A multiplier has at least that which would matter to its rows.
        rows: What each value changes by if the unknowns change by their lengths.
        terms: The sum of the terms of each value, which sets its rounding.
        to_bound: The step to the bound towards which each value pushes its unknown.
        held: Whether that step is less than the value, both in these units.
    """

    def __init__(self, system: Linearised, start: Vector) -> None:
        w, values, size = system.unknowns, system.values, system.x.size
        slopes, self.lengths = abs(system.jacobian), np.abs(w)
        self.terms = slopes @ self.lengths
        least = least_length(system.x, start[:size])
        self.lengths[:size] = np.maximum(self.lengths[:size], least)
        if size < w.size:
            forces = asked(slopes @ self.lengths + np.abs(values), slopes)
            matters = np.where(forces > 0, np.fmin(forces, 1.0), 1.0)
            self.lengths[size:] = np.maximum(self.lengths, matters)[size:]
        self.rows = slopes @ self.lengths + np.abs(values)
        if values.size != w.size:
            self.to_bound = self.gaps = np.full(values.size, np.inf)
            self.held = np.zeros(values.size, bool)
        else:
            down = (values > 0) | ((values == 0) & (w == system.lower))
            self.to_bound = np.where(down, system.lower, system.upper) - w
            self.gaps = np.abs(self.to_bound) / self.lengths
            self.held = self.gaps <= np.abs(values) / np.where(self.rows > 0, self.rows, 1.0)


def asked(values: Vector, jacobian: Matrix) -> Vector:
    """Return how far each unknown must move to change the rows by these values; NaN if unused."""
    slopes = abs(jacobian)
    return np.asarray(np.abs(values) @ slopes / (np.ones(values.size) @ slopes**2))


def correction(
    system: Linearised,
    sizes: Sizes,
    rows: Any,
    radius: float,
    push: float,
    nearby: Solve | None = None,
) -> tuple[Vector, float]:
    """Return Newton's correction in the lengths, and what it leaves over what may be left.

    Held variables go to their bounds. Where the Jacobian is singular the correction is the
    shortest, so solutions need not be isolated; with a `push` it must also remove a perturbation
    of so many times the rounding, so they must be. A `nearby` solve is tried first.
    """
    (values, errors), jacobian, lengths = system.estimate, system.jacobian, sizes.lengths
    if values.size == lengths.size:
        step, moves = np.where(sizes.held, sizes.to_bound, 0.0), ~sizes.held
    else:
        step, moves, nearby = np.zeros(lengths.size), np.ones(lengths.size, bool), None
    units = sizes.rows[rows]
    right, step = -(values + jacobian @ step)[rows] / units, step / lengths
    noise = (ROUNDING * sizes.terms + (0.0 if errors is None else errors))[rows] / units
    if push:
        right = right + push * noise * wave(noise.size, 0)
    if np.count_nonzero(np.abs(right) <= noise) == noise.size:
        return step, 0.0
    size = largest(right)
    allowed = noise + size * min(0.1, _DIFFERENCES + 10 * size)  # the last for curvature
    if not np.count_nonzero(moves):
        return step, largest(right / allowed)
    reach = np.where(np.arange(lengths.size) < system.x.size, radius, 1.0)[moves]
    heights, widths, right = units * allowed, lengths[moves] * reach, right / allowed
    if nearby is not None:
        found, left = _iterated(
            lambda d: (jacobian @ _spread(d * widths, moves))[rows] / heights,
            lambda b: nearby(_spread(b * heights, rows))[moves] / widths,
            right,
        )
        if left <= 1 and largest(found) <= 1:
            step[moves] = found * reach
            return step, left
    matrix = matrices.scaled(matrices.scaled(jacobian[rows][:, moves].T, widths).T, 1 / heights)
    for solve in (_square, shortest) if matrix.shape[0] == matrix.shape[1] else (shortest,):
        found = solve(matrix, right)
        if (left := largest(matrix @ found - right)) <= 1 and largest(found) <= 1:
            break
    step[moves] = found * reach
    return step, left


def _spread(entries: Vector, chosen: Any) -> Vector:
    whole = np.zeros(chosen.size)
    whole[chosen] = entries
    return whole


def _iterated(times: Solve, inverse: Solve, right: Vector) -> tuple[Vector, float]:
    """Return a solution and its largest residual, by conjugate residuals until that is below 1."""
    found: Any = np.zeros(())
    left, basis = right, list[tuple[Vector, Vector]]()
    while len(basis) < _ITERATIONS and largest(left) > 1:
        image = times(way := inverse(left))
        for earlier, its_image in basis:
            share = image @ its_image
            way, image = way - share * earlier, image - share * its_image
        if not 0 < (size := norm(image)) < np.inf:
            break
        basis.append((way / size, image / size))
        share = left @ basis[-1][1]
        found, left = found + share * basis[-1][0], left - share * basis[-1][1]
    return found, largest(times(found) - right)


def _square(matrix: Matrix, right: Vector) -> Vector:
    """Solve but for a slight shift, which also keeps an empty diagonal from SuperLU."""
    if isinstance(matrix, np.ndarray):
        shifted = matrix.copy()
        shifted.ravel()[:: right.size + 1] += 1e-3
        return np.asarray(_dense_solve()(shifted, right)[2])
    from scipy.sparse.linalg import splu

    shifted = matrices.add(matrix, matrices.diagonal(np.full(right.size, 1e-3), matrix))
    diagonal = np.abs(shifted.diagonal())
    dominant = (diagonal > 0.1 * abs(shifted).max(axis=1).toarray().ravel()).all()
    with suppress(RuntimeError):
        if diagonal.all() and matrices.is_finite(shifted):
            return splu(shifted.tocsc(), "MMD_AT_PLUS_A" if dominant else "COLAMD").solve(right)
    return np.full(right.size, np.nan)


@functools.cache
def _dense_solve() -> Any:
    from scipy.linalg.lapack import dgesv

    return dgesv


def shortest(matrix: Matrix, right: Vector) -> Vector:
    """Minimise |matrix @ d - right|^2 + |d / 10|^2, without squaring the condition number."""
    rows, size = matrix.shape
    above, below = (
        matrices.diagonal(np.full(n, s), matrix) for n, s in ((rows, 0.1), (size, -0.1))
    )
    whole = matrices.blocks([[above, matrix], [matrix.T, below]])
    return _square(whole, np.concatenate((right, np.zeros(size))))[rows:]
