"""Directions for systems that learn the Jacobian from the steps."""

import functools
import math
from collections.abc import Callable
from typing import cast

import attrs

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import SystemPoint, norm
from equipoise_methods._linear import damped, factorize
from equipoise_methods.directions._safeguard import secant

_NEEDS = (assumptions.SYSTEM, assumptions.ALL_AT_ONCE)


def _like_newton(block: eq.Block, vector: eq.Vector) -> eq.Step:
    """Return a projected step with the slope of Newton's, as the true one is unknown."""
    size, value = norm(cast(SystemPoint, block.point).residuals), block.point.value
    step = block.over.projected_step(block.x, vector)
    if not step.any():  # a bound is in the way, and the sign is a guess
        step = block.over.projected_step(block.x, -vector)
    return eq.Step(step, slope=-value if value == size else -2 * value)


def _square_residuals(block: eq.Block, name: str) -> eq.Vector:
    residuals = cast(SystemPoint, block.point).residuals
    if residuals.size != block.x.size:
        raise eq.InputError(
            f"{name} needs as many equations as unknowns, got {residuals.size} and {block.x.size}"
        )
    return residuals


@attrs.frozen
class SpectralResidual:
    """d = -sigma F, with sigma = s.s / s.y from the previous step s and the change y of F over it.

    This is the direction of La Cruz and Raydan (2003). The first sigma is 1, and its size is kept
    between 1 / limit and limit. It uses no Jacobian and may lead uphill, so pair it with the search
    `derivative-free` and a positive slack, as the method `df-sane` does.
    """

    limit: float = eq.option(1e10, at_least=1)

    guarantees = (assumptions.FEASIBLE, assumptions.ALONG_RESIDUAL)
    needs = _NEEDS

    def propose(self, block: eq.Block) -> eq.Step:
        residuals, sigma = _square_residuals(block, "spectral-residual"), 1.0
        if pair := secant(block, residuals):
            s, y = pair
            sigma = float(s @ s) / product if abs(product := float(s @ y)) > 0 else 1.0
        sigma = math.copysign(min(max(1 / self.limit, abs(sigma)), self.limit), sigma)
        return _like_newton(block, -sigma * residuals)


@attrs.frozen
class Broyden:
    """Solve B d = -F, and update B by (y - B s) s' / s.s after each step s: Broyden (1965).

    The updates are kept as factors of the inverse, so a sparse start stays sparse. It starts afresh
    after `memory` of them, after a failed search, and after a step that was cut to a hundredth.

    Attributes:
        start: The first B is the "jacobian", or the "identity", which needs no derivative.
        memory: The most updates.
    """

    start: str = eq.option("jacobian", choices=("jacobian", "identity"))
    memory: int = eq.option(30, at_least=0)

    guarantees = (assumptions.FEASIBLE,)
    needs = _NEEDS

    def propose(self, block: eq.Block) -> eq.Step:
        notes, point = block.memory, cast(SystemPoint, block.point)
        pair = secant(block, point.residuals)
        if not (
            pair
            and len(notes["inverse"].updates) < self.memory
            and norm(pair[0]) > notes["size"] / 100
            and notes["inverse"].update(*pair)
        ):
            notes["inverse"] = _Inverse(self._first(block))
        step = _like_newton(block, -notes["inverse"](point.residuals))
        notes["size"] = norm(step.vector)
        return step

    def _first(self, block: eq.Block) -> Callable[[eq.Vector], eq.Vector]:
        if self.start == "identity":
            _square_residuals(block, "broyden(start='identity')")
            return lambda right: right
        point = cast(SystemPoint, block.point)
        if not matrices.is_finite(matrix := point.jacobian):
            return lambda right: 0 * block.x
        damping = max(1e-8 * norm(point.residuals), 1e-300)
        return factorize(matrix) or functools.partial(damped, matrix, damping=damping)


@attrs.frozen
class _Inverse:
    """The product of (I + u s') for each update, and the first inverse."""

    first: Callable[[eq.Vector], eq.Vector]
    updates: list[tuple[eq.Vector, eq.Vector]] = attrs.Factory(list)

    def __call__(self, right: eq.Vector) -> eq.Vector:
        vector = self.first(right)
        for u, s in self.updates:
            vector = vector + float(s @ vector) * u
        return vector

    def update(self, s: eq.Vector, y: eq.Vector) -> bool:
        """Make it map y to s, and return whether that left it regular."""
        image = self(y)
        if regular := abs(product := float(s @ image)) > 1e-12 * norm(s) * norm(image):
            self.updates.append(((s - image) / product, s))
        return regular
