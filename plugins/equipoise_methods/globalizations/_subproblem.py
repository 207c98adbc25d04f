"""The regularised trust-region subproblem of least squares."""

import numpy as np

import equipoise as eq
from equipoise.matrices import Matrix
from equipoise.toolkit import norm
from equipoise_methods._linear import damped


class Subproblem:
    """Minimises `|F + J d|^2 + damping |d|^2` within any radius, from one factorisation.

    For a dense J the answer is exact, by its singular values. Otherwise it is the best in the plane
    of the gradient and the unconstrained minimiser, and so exact whenever that fits the radius.
    """

    def __init__(self, jacobian: Matrix, residuals: eq.Vector, damping: float) -> None:
        plane = None
        if not isinstance(jacobian, np.ndarray):
            ways = jacobian.T @ residuals, np.nan_to_num(damped(jacobian, -residuals, damping))
            plane = np.linalg.qr(np.column_stack(ways))[0]
            jacobian = jacobian @ plane
        left, values, right = np.linalg.svd(jacobian, full_matrices=False)
        self._axes = right.T if plane is None else plane @ right.T
        self._downhill = -values * (residuals @ left)
        self._curvatures = values * values + damping

    def solve(self, radius: float) -> eq.Vector:
        """Return the minimiser. Newton's method on 1 / |d| finds the multiplier from below."""
        curvatures = self._curvatures
        for _ in range(50):
            step = self._downhill / curvatures
            size = norm(step)
            if not size > radius * (1 + 1e-10):
                break
            unit = step / size
            curvatures = curvatures + (size / radius - 1) / (unit @ (unit / curvatures))
        return np.asarray(self._axes @ step)
