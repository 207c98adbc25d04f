"""What can be told of a direction from one step. The suite and a watched run share these."""

import math
import sys
from typing import Any, cast

import numpy as np

import equipoise as eq
from equipoise.toolkit import SystemPoint, largest, norm
from equipoise_conformance._model import require

EPS = sys.float_info.epsilon


def distance(x: eq.Vector, over: eq.FeasibleSet) -> float:
    """Return how far `x` lies outside a set, relative to its own size."""
    return largest(over.project(x) - x) / (1 + largest(x))


def confined(block: eq.Block, step: eq.Step | None) -> None:
    """Require a step with one finite entry for each variable of the block, and no others."""
    require(step is None or isinstance(step, eq.Step), "a Step or None", got=type(step).__name__)
    if step is not None:
        shape = np.shape(step.vector)
        require(shape == block.x.shape, "d within the block", d_shape=shape, block=block.x.shape)


def feasible(block: eq.Block, step: eq.Step | None) -> None:
    """Require that the longest step on offer ends in the set."""
    if step is None or not 0 < largest(step.vector) < math.inf:
        return
    line = eq.Line(block, step, {})
    length = min(line.max_step, 1e3 * (1 + largest(block.x)) / line.norm)
    outside = distance(block.x + length * step.vector, block.over)
    if outside <= 1e-9:
        return
    # A long step magnifies the rounding in a short direction.
    rounding = 1e3 * EPS * length * (largest(block.x) + largest(block.gradient))
    require(
        outside <= 1e-9 + rounding,
        "x + t d feasible up to max_step",
        distance=outside,
        t=length,
        x=block.x,
        d=step.vector,
    )


def largest_step(block: eq.Block, step: eq.Step | None) -> None:
    """Require a `max_step` that reaches the boundary, or at least the length 1."""
    if step is not None and step.max_step is not None and largest(step.vector) < math.inf:
        true = block.over.max_step(block.x, step.vector)
        require(
            step.max_step >= min(1.0, true) * (1 - 1e-6),
            "max_step >= min(1, the largest feasible step)",
            max_step=step.max_step,
            largest=true,
            x=block.x,
            d=step.vector,
        )


def descent(block: eq.Block, step: eq.Step | None) -> None:
    """Require descent wherever the block is clearly not stationary, and an honest slope."""
    x, gradient = block.x, block.gradient
    unit = gradient / (largest(gradient) or 1.0)
    clearly = min(largest(block.over.projected_step(x, -g)) for g in (gradient, unit)) > 1e-3
    if step is None or not np.any(step.vector):
        require(not clearly, "a direction where the block is not stationary", x=x, g=gradient)
        return
    slope = float(gradient @ step.vector)
    rounding = 1e3 * EPS * float(np.abs(gradient) @ (np.abs(x) + np.abs(step.vector)))
    rounding += 1e3 * EPS * float(gradient @ gradient) * (slope != 0)
    visible = clearly and largest(step.vector) > 1e3 * EPS * largest(x)
    holds = slope < 0 if visible else slope <= rounding or not clearly
    require(holds and slope > -math.inf, "g.d < 0", slope=slope, x=x, g=gradient, d=step.vector)
    require(not visible or step.first_step > 0, "first_step > 0", first_step=step.first_step)
    if step.slope is not None:
        require(step.slope >= slope - rounding, "slope >= g.d", slope=step.slope, true=slope)


def residual_condition(direction: Any, block: eq.Block, step: eq.Step | None) -> None:
    """Require an inexact Newton step, and a slope that claims no more than it achieves."""
    if step is None:
        return
    point, level = cast(SystemPoint, block.point), block.point.value + block.slack
    require(hasattr(direction, "eta_max"), "an attribute eta_max")
    require(step.slope is not None, "a slope of -(1 - eta) (merit + slack)")
    eta = 1 + cast(float, step.slope) / level
    left = norm(point.residuals + point.jacobian @ step.vector)
    require(
        left <= (eta + 1e-9) * level and eta <= direction.eta_max + 1e-9,
        "|F + H d| <= eta (merit + slack), with eta <= eta_max",
        residual=left,
        eta=eta,
        eta_max=direction.eta_max,
        level=level,
        x=block.x,
    )
