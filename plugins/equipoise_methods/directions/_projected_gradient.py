"""Projected gradient directions, with a fixed or a spectral scale."""

import attrs

import equipoise as eq
from equipoise import assumptions

_GUARANTEES = (
    assumptions.FEASIBLE,
    assumptions.DESCENT,
    assumptions.SUFFICIENT_DESCENT,
    assumptions.BOUNDED,
    assumptions.GRADIENT_RELATED,
    assumptions.GRADIENT_SIZED,
)
_NEEDS = (assumptions.GRADIENT, assumptions.PROJECTION)


def _projected(block: eq.Block, scale: float) -> eq.Step:
    vector = block.over.projected_step(block.x, -scale * block.gradient)
    # (4.54) always holds, while rounding across a constraint can give the product any sign.
    slope = min(float(block.gradient @ vector), -float(vector @ vector) / scale)
    return eq.Step(vector, max_step=max(1.0, block.over.max_step(block.x, vector)), slope=slope)


@attrs.frozen
class ProjectedGradient:
    """d = project(x - scale * gradient) - x: (4.14) in Galli (2020), where the scale is 1."""

    scale: float = eq.option(1.0, above=0)

    guarantees = _GUARANTEES
    needs = _NEEDS

    def propose(self, block: eq.Block) -> eq.Step:
        return _projected(block, self.scale)


@attrs.frozen
class SpectralGradient:
    """The projected gradient, scaled by the inverse of the curvature along the previous step.

    With s that step and y the gradient's change over it, the scale is s.s / s.y, kept between
    1 / limit and limit: the method of Birgin, Martinez and Raydan (2000). It needs a nonmonotone
    reference to be fast.
    """

    limit: float = eq.option(1e15, at_least=1)

    guarantees = _GUARANTEES
    needs = _NEEDS

    def propose(self, block: eq.Block) -> eq.Step:
        memory = block.memory
        if memory:
            s, y = block.x - memory["x"], block.gradient - memory["gradient"]
            # Without positive curvature, or without a step, there is nothing to estimate from.
            scale = float(s @ s) / float(s @ y) if s @ y > 0 else 4 * memory["scale"]
        else:
            scale = 1 / max(1.0, float(abs(block.gradient).max()))
        scale = min(max(scale, 1 / self.limit), self.limit)
        memory.update(x=block.x, gradient=block.gradient, scale=scale)
        return _projected(block, scale)
