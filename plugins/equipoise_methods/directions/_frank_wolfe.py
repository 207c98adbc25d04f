"""The conditional gradient direction."""

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class FrankWolfe:
    """Head for the point that minimises the linearised merit: (4.15) in Galli (2020).

    The direction does not shrink near a solution, so it lacks sufficient descent.
    """

    guarantees = (
        assumptions.FEASIBLE,
        assumptions.DESCENT,
        assumptions.BOUNDED,
        assumptions.GRADIENT_RELATED,
    )
    needs = (assumptions.GRADIENT, assumptions.COMPACT_SET)

    def propose(self, block: eq.Block) -> eq.Step | None:
        vector = block.over.minimize_linear(block.gradient) - block.x
        return eq.Step(vector, max_step=1.0) if block.gradient @ vector < 0 else None
