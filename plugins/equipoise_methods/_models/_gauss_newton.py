"""The damped model of least squares."""

import numpy as np

import equipoise as eq
from equipoise import matrices
from equipoise.toolkit import SystemPoint
from equipoise_methods._linear import damped
from equipoise_methods._models._bounded import Mask


class GaussNewton:
    """The change of |F + J d|^2 / 2 + damping |d|^2 / 2."""

    def __init__(self, point: SystemPoint, damping: float) -> None:
        self._matrix, self._residuals, self._damping = point.jacobian, point.residuals, damping
        self.gradient: eq.Vector = self._matrix.T @ self._residuals

    def times(self, vector: eq.Vector) -> eq.Vector:
        return np.asarray(self._matrix.T @ (self._matrix @ vector) + self._damping * vector)

    def solve(self, free: Mask | None, fixed: eq.Vector | None, radius: float) -> eq.Vector:
        right = -self._residuals if fixed is None else -self._residuals - self._matrix @ fixed
        if free is None:
            return damped(self._matrix, right, self._damping)
        columns = matrices.scaled(self._matrix.T, free.astype(np.float64)).T
        return damped(columns, right, self._damping)[free]
