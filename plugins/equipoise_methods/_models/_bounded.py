"""Lowering a quadratic model within a set and a radius, after Lin and More (1999)."""

import math
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

import equipoise as eq
from equipoise.toolkit import norm

Mask: TypeAlias = NDArray[np.bool_]

_FACES = 4
_CUTS = 8


class Model(Protocol):
    """The change g.d + d.B d / 2 over a step d."""

    @property
    def gradient(self) -> eq.Vector:
        """The vector g."""

    def times(self, vector: eq.Vector) -> eq.Vector:
        """Return B times a vector."""

    def solve(self, free: Mask | None, fixed: eq.Vector | None, radius: float) -> eq.Vector:
        """Return the free entries of a good step; without a mask, all are free.

        Its other entries are those of `fixed`, or else 0. A model that may be used in a trust
        region keeps the result within `radius`.
        """


def predicted(model: Model, step: eq.Vector) -> float:
    """Return the model's change over a step."""
    return float(step @ (model.gradient + model.times(step) / 2))


def downhill(model: Model, free: Mask | None, fixed: eq.Vector | None) -> eq.Vector:
    """Return minus the model's gradient in the free variables, at the step `fixed`."""
    gradient = model.gradient if fixed is None else model.gradient + model.times(fixed)
    return -gradient if free is None else -gradient[free]


def movable(block: eq.Block, gradient: eq.Vector) -> Mask:
    """Return which variables no bound holds against the gradient."""
    lower, upper = block.over.bounds
    return ((block.x > lower) | (gradient < 0)) & ((block.x < upper) | (gradient > 0))


def minimize(model: Model, block: eq.Block, radius: float = math.inf) -> eq.Vector:
    """Return a feasible step that gains at least as much as the model's projected gradient step.

    That step picks the active bounds. The model is then solved in the other variables, and the
    result projected; if this meets further bounds, they are fixed too, a few times over.
    """
    if type(block.over) is eq.Space:
        return model.solve(None, None, radius)
    lower, upper = (bound - block.x for bound in block.over.bounds)
    step, value = _cauchy(model, block, radius)
    for _ in range(_FACES):
        free = (lower < step) & (step < upper)
        if not (value < 0 and free.any()):
            break
        target = np.where(free, 0.0, step)
        taken = norm(target)
        room = math.sqrt(max(0.0, (radius - taken) * (radius + taken)))
        target[free] = model.solve(None if free.all() else free, target if taken else None, room)
        for cut in range(_CUTS):
            aim = step + (target - step) / 2**cut if cut else target
            trial = block.over.projected_step(block.x, aim)
            if (found := predicted(model, trial)) < value:
                step, value = trial, found
                break
        if step is not trial or np.array_equal(trial, aim):
            break
    return step


def _cauchy(model: Model, block: eq.Block, radius: float) -> tuple[eq.Vector, float]:
    """Return a projected gradient step that keeps some of its promise, and its change."""
    way = np.where(movable(block, model.gradient), -model.gradient, 0.0)
    size = norm(way)
    if size > 0:
        way /= size
        curvature = float(way @ model.times(way))
        length = min(radius, size / curvature if curvature > 0 else math.inf)
        length = length if length < math.inf else max(1.0, norm(block.x))
        for _ in range(60):
            step = block.over.projected_step(block.x, length * way)
            if (value := predicted(model, step)) <= 0.01 * float(model.gradient @ step):
                return step, value
            length /= 2
    return np.zeros(way.size), 0.0
