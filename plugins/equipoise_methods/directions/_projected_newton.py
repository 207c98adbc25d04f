"""A Newton direction that stays in the set and copes with singular Jacobians."""

from collections.abc import Iterator
from typing import Any, cast

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import SystemPoint, norm
from equipoise_methods._linear import damped, factorize, is_sound, lsqr, refine

_LARGE = 2000
_ACCURACY = 1e-2


@attrs.frozen
class ProjectedNewton:
    """Newton's step, projected on the merit's set; a regularised one where that does not descend.

    The regularised step is Levenberg and Marquardt's, in the variables that no bound blocks, with
    ever more damping until its projection descends.

    Attributes:
        descent: The share of the merit by which the linear model must promise to fall along
            Newton's step.
    """

    descent: float = eq.option(1e-3, above=0, below=1)

    guarantees = (assumptions.FEASIBLE,)
    needs = (assumptions.SYSTEM, assumptions.NORM, assumptions.ALL_AT_ONCE)

    def propose(self, block: eq.Block) -> eq.Step | None:
        point = cast(SystemPoint, block.point)
        matrix, residuals, value = point.jacobian, point.residuals, point.value
        if not value > 0:
            return None
        least = self.descent * value
        for raw, count in _candidates(point, block.memory):
            vector = block.over.projected_step(point.x, raw)
            slope = float(residuals.dot(matrix @ vector)) / value
            if slope < -least:
                return eq.Step(vector, max_step=1.0, slope=slope, ninner=count)
            least = 0.0
        return None


def _newton(point: SystemPoint, memory: dict[str, Any]) -> tuple[eq.Vector, int]:
    """Return Newton's step, zero if there is none, and its inner iterations."""
    matrix, right, count = point.jacobian, -point.residuals, 0
    if matrices.is_operator(matrix):
        return lsqr(matrix, right, min(1e-2, point.value) * point.value, None)
    # A large factorisation costs as much as dozens of solves, and stays useful near a solution.
    if (inverse := memory.pop("inverse", None)) and point.value < 0.7 * memory["value"]:
        vector, count = refine(matrix, right, _ACCURACY * point.value, inverse)
        if vector is not None:
            memory.update(inverse=inverse, value=point.value)
            return vector, count
    del inverse  # before the next one is made
    if (inverse := factorize(matrix)) is None:
        return np.zeros(point.x.size), count
    if point.x.size > _LARGE:
        memory.update(inverse=inverse, value=point.value)
        system: Any = point.candidate
        if hasattr(system, "lend") and system.values.size == system.unknowns.size == right.size:
            system.lend(inverse)
    return inverse(right), count


def _candidates(point: SystemPoint, memory: dict[str, Any]) -> Iterator[tuple[eq.Vector, int]]:
    """Yield Newton's step (or zero), then ever more damped ones, each with its inner iterations."""
    matrix, right, x = point.jacobian, -point.residuals, point.x
    vector, count = _newton(point, memory)
    yield (vector if is_sound(vector, x) else np.zeros(x.size)), count
    if not matrices.is_finite(matrix):
        return
    if not matrices.is_operator(matrix):
        downhill, (lower, upper) = matrix.T @ right, point.over.bounds
        free = np.where(downhill > 0, x < upper, x > lower) | ((downhill == 0) & (lower < upper))
        matrix = matrices.scaled(matrix.T, free.astype(np.float64)).T
    # In the units of the matrix, and vanishing with the residual, as fast convergence needs.
    probe = np.cos(np.arange(x.size))
    scale = norm(matrix @ probe) / norm(probe)
    damping = max(1e-4 * scale * min(scale, point.value / (1 + norm(x))), 1e-14 * scale * scale)
    for _ in range(8 if damping > 0 else 0):
        yield damped(matrix, right, damping), 0
        damping *= 100
