"""A direction and a reference for Equipoise."""

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class ClippedGradient:
    """The projected gradient, with the gradient cut to the length `radius`."""

    radius: float = eq.option(1.0, above=0)

    needs = (assumptions.GRADIENT, assumptions.PROJECTION)
    guarantees = (
        assumptions.FEASIBLE,
        assumptions.DESCENT,
        assumptions.SUFFICIENT_DESCENT,
        assumptions.BOUNDED,
        assumptions.GRADIENT_RELATED,
    )

    def propose(self, block: eq.Block) -> eq.Step:
        scale = self.radius / max(self.radius, float(np.linalg.norm(block.gradient)))
        return eq.Step(block.over.projected_step(block.x, -scale * block.gradient), max_step=1.0)


@attrs.frozen
class WindowMean:
    """The merit may rise to the mean of its last `window` values."""

    window: int = eq.option(10, at_least=1)

    guarantees = (assumptions.WITHIN_WINDOW,)

    def slack(self, past: eq.Past) -> float:
        height = total = 0.0
        for change in past.changes:  # newest first
            height -= change
            total += height
        return max(0.0, total / (len(past.changes) + 1))


@eq.hook
def equipoise_parts() -> dict[str, type]:
    """Name the parts for specs and the command line."""
    return {"example-clipped": ClippedGradient, "example-mean": WindowMean}
