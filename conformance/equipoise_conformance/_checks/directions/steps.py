"""What can be told of a direction from one step. The suite and a watched run share these."""

import math
from typing import Any, cast

import numpy as np

import equipoise as eq
from equipoise.toolkit import SystemPoint, largest, norm
from equipoise_conformance._model import require
from equipoise_conformance._search.history import EPS


def distance(x: eq.Vector, over: eq.FeasibleSet) -> float:
    """Return how far `x` lies outside a set, relative to its own size."""
    return largest(over.project(x) - x) / (1 + largest(x))


def longest(block: eq.Block, step: eq.Step) -> float:
    """Return the step's `max_step`, or else that of the block's set."""
    return block.over.max_step(block.x, step.vector) if step.max_step is None else step.max_step


def extent(block: eq.Block) -> float:
    """Return the size of the numbers whose rounding a projection passes on to the step."""
    if isinstance(block.over, eq.Box):
        return largest(block.x)
    bounds = np.abs(np.concatenate(block.over.bounds, axis=None))
    radius = getattr(block.over, "radius", 1.0)
    return max(largest(block.x), radius, bounds[bounds < 1e6].max(initial=0.0))


def stationarity(block: eq.Block) -> float:
    """Return the projected gradient's largest entry, for the gradient scaled to a largest of 1."""
    unit = block.gradient / (largest(block.gradient) or 1.0)
    return largest(block.over.projected_step(block.x, -unit))


def _can_descend(block: eq.Block) -> bool:
    """Return whether the block is so far from stationary that no rounding can hide that."""
    projected = largest(block.over.projected_step(block.x, -block.gradient))
    least = 1e-7 if isinstance(block.over, eq.Box) else 1e-3  # a box mixes no entries
    return projected > max(1e-9, 1e-3 * extent(block)) and stationarity(block) > least


def confined(direction: Any, block: eq.Block, step: eq.Step | None) -> None:
    """Require a step with one entry for each variable of the block, and no others."""
    require(step is None or isinstance(step, eq.Step), "a Step or None", got=type(step).__name__)
    if step is not None:
        shape = np.shape(step.vector)
        require(shape == block.x.shape, "d within the block", d_shape=shape, block=block.x.shape)


def feasible(direction: Any, block: eq.Block, step: eq.Step | None) -> None:
    """Require that the longest step on offer ends in the set."""
    if step is None or not 1e-250 < largest(step.vector) < math.inf:
        return
    limit = longest(block, step)
    length = min(limit, 1e3 * (1 + largest(block.x)) / norm(step.vector))
    outside = distance(block.x + length * step.vector, block.over)
    allowed = 1e-12 if isinstance(block.over, eq.Box) else 1e-9
    if outside <= allowed:
        return
    # A long step magnifies the rounding in a short direction.
    mixed = 0.0 if isinstance(block.over, eq.Box) else largest(block.gradient)
    rounding = 1e3 * EPS * length * (extent(block) + mixed)
    require(
        outside <= allowed + rounding,
        "x + t d feasible up to max_step",
        distance=outside,
        t=length,
        x=block.x,
        d=step.vector,
    )


def largest_step(direction: Any, block: eq.Block, step: eq.Step | None) -> None:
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


def slope_rounding(block: eq.Block, step: eq.Step) -> float:
    """Return by how much g.d may err. On a box, each entry of d at least has the right sign."""
    sizes = np.abs(block.gradient)
    own = float(sizes @ np.abs(step.vector))
    if not isinstance(block.over, eq.Box):
        own += float(sizes.sum()) * (extent(block) + largest(step.vector)) + float(sizes @ sizes)
    return 1e3 * EPS * own


def downhill(direction: Any, block: eq.Block, step: eq.Step | None) -> float:
    """Require g.d < 0 wherever the block is clearly not stationary; return the angle's cosine."""
    x, gradient = block.x, block.gradient
    if step is None or not np.any(step.vector):
        claim = "a direction where the block is not stationary"
        require(not _can_descend(block), claim, x=x, g=gradient)
        return math.inf
    slope, rounding = float(gradient @ step.vector), slope_rounding(block, step)
    if not -math.inf < slope < -rounding:
        # Uphill, level in every variable, or not a number; the rest may be rounding.
        doubtful = abs(slope) <= rounding < math.inf and bool((gradient * step.vector).any())
        doubtful |= largest(step.vector) <= 1e3 * EPS * extent(block)
        claim, numbers = "g.d < 0", {"slope": slope, "x": x, "g": gradient, "d": step.vector}
        require(doubtful or not _can_descend(block), claim, **numbers)
        return math.inf
    return -slope / norm(gradient) / norm(step.vector)


def descent(direction: Any, block: eq.Block, step: eq.Step | None) -> float:
    """Require descent, a step to try and an honest slope; return the cosine of the angle."""
    cosine = downhill(direction, block, step)
    if step is not None and cosine < math.inf:
        holds = step.first_step > 0 or not _can_descend(block)
        require(holds, "first_step > 0", first_step=step.first_step)
        if step.slope is not None:
            true = float(block.gradient @ step.vector)
            rounding = slope_rounding(block, step) + 1e-9 * abs(true)
            rounding += 1e3 * EPS * float(np.abs(block.gradient) @ np.abs(block.x))
            require(step.slope >= true - rounding, "slope >= g.d", slope=step.slope, true=true)
    return cosine


def not_jammed(direction: Any, block: eq.Block, step: eq.Step | None) -> float:
    """Require descent with room to take it; return the cosine of the angle."""
    cosine = downhill(direction, block, step)
    if step is not None and cosine < math.inf and not eq.Line(block, step, {}).max_step > 0:
        require(not _can_descend(block), "max_step > 0 away from solutions", x=block.x)
    return cosine


def residual_condition(direction: Any, block: eq.Block, step: eq.Step | None) -> float:
    """Require an inexact Newton step and an honest slope; return the room to take it."""
    point, level = cast(SystemPoint, block.point), block.point.value + block.slack
    if step is None or not level > 0:
        return math.inf
    require(hasattr(direction, "eta_max"), "an attribute eta_max")
    require(step.slope is not None, "a slope of -(1 - eta) (merit + slack)")
    eta = 1 + cast(float, step.slope) / level
    left = norm(point.residuals + point.jacobian @ step.vector)
    require(
        left <= (eta + 1e-7) * level and eta <= direction.eta_max + 1e-9,
        "|F + H d| <= eta (merit + slack), with eta <= eta_max",
        residual=left,
        eta=eta,
        eta_max=direction.eta_max,
        level=level,
        x=block.x,
    )
    return min(own_limit(block, step), 1.0)


def own_limit(block: eq.Block, step: eq.Step) -> float:
    """Return the step's own limit on its length, unless the set has one below 1."""
    if step.max_step is None or block.over.max_step(block.x, step.vector) < 1:
        return math.inf
    require(step.max_step > 0, "max_step > 0", x=block.x, d=step.vector)
    return step.max_step
