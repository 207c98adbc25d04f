"""Models with the merit's own Hessian."""

import math
from typing import Any

import numpy as np

import equipoise as eq
from equipoise import matrices
from equipoise.matrices import Matrix
from equipoise.toolkit import norm
from equipoise_methods._linear import Solve, cholesky
from equipoise_methods._models._bounded import Mask, downhill


class Iterative:
    """Solved by conjugate gradients, up to negative curvature or a radius: Steihaug (1983).

    They stop at a residual of min(forcing, sqrt |g|) |g|. Without a radius, negative curvature
    along the gradient itself counts by its size.

    Attributes:
        count: Their iterations so far.
        bend: The last direction of negative curvature that they met, if any.
    """

    def __init__(self, hessian: Matrix, gradient: eq.Vector, forcing: float) -> None:
        self.gradient, self.count = gradient, 0
        self.bend: eq.Vector | None = None
        self._hessian, self._forcing = hessian, forcing

    def times(self, vector: eq.Vector) -> eq.Vector:
        return np.asarray(self._hessian @ vector)

    def solve(self, free: Mask | None, fixed: eq.Vector | None, radius: float) -> eq.Vector:
        index: Any = slice(None) if free is None else free
        matrix, right = matrices.principal(self._hessian, index), downhill(self, free, fixed)
        size = norm(right)
        if not 0 < size < math.inf:
            return np.zeros(right.size)
        # All is in units of the right side's size, so that no square overflows.
        residual = way = right / size
        step, square, reach = np.zeros(right.size), 1.0, radius / size
        target = min(self._forcing**2, size)
        for _ in range(5 * right.size + 20):
            self.count += 1
            image = matrix @ way
            if not (curvature := float(way @ image)) > 0:
                self.bend = np.zeros(self.gradient.size)
                self.bend[index] = way
                if reach < math.inf:
                    return size * _to_edge(step, way, reach)
                return size * (step if step.any() or not curvature < 0 else way / -curvature)
            if not norm(further := step + square / curvature * way) < reach:
                return size * _to_edge(step, way, reach)
            step, residual = further, residual - square / curvature * image
            before, square = square, float(residual @ residual)
            if square <= target:
                break
            way = residual + square / before * way
        return size * step


def _to_edge(step: eq.Vector, way: eq.Vector, radius: float) -> eq.Vector:
    """Return the point of norm `radius` on the ray from `step`, which lies within it."""
    if not radius > 0:
        return step
    unit, start = way / norm(way), step / radius
    along, inside = float(start @ unit), 1 - float(start @ start)
    return step + radius * (math.sqrt(max(0.0, along * along + inside)) - along) * unit


class Shifted:
    """H + shift I, with the first shift tried that makes it positive definite where it can move.

    The shifts are 0, then a tenth of the `previous` one or twice the most negative diagonal entry,
    growing tenfold.
    """

    def __init__(self, hessian: Matrix, gradient: eq.Vector, moves: Mask, previous: float) -> None:
        self.gradient, self.shift = gradient, 0.0
        self._hessian, self._moves = (hessian + hessian.T) / 2, moves
        inner = matrices.principal(self._hessian, moves)
        least = max(previous / 10, 1e-8 * abs(inner).max(), -2 * inner.diagonal().min())
        while (solve := self._factorized(moves)) is None and 0 < least * 10 + self.shift < math.inf:
            self.shift = max(10 * self.shift, least)
        self._solve = solve

    def _factorized(self, free: Mask) -> Solve | None:
        inner = matrices.principal(self._hessian, free)
        return cholesky(inner + matrices.diagonal(np.full(inner.shape[0], self.shift), inner))

    def times(self, vector: eq.Vector) -> eq.Vector:
        return np.asarray(self._hessian @ vector + self.shift * vector)

    def solve(self, free: Mask | None, fixed: eq.Vector | None, radius: float) -> eq.Vector:
        solve = self._solve
        if free is not None and not np.array_equal(free, self._moves):
            solve = self._factorized(free)
        right = downhill(self, free, fixed)
        return solve(right) if solve else np.zeros(right.size)
