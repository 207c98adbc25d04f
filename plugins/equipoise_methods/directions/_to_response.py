"""The direction that a gap function gives for free."""

from typing import cast

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import GapPoint


@attrs.frozen
class ToResponse:
    """d = y - x, with y the point that attains the gap: section 2 in Di Lorenzo et al. (2014).

    It descends if the bifunction is strictly gradient-monotone and y is exact. Its slope is given
    as -|d|^2, which turns Armijo's test into that of section 2.
    """

    guarantees = (assumptions.FEASIBLE, assumptions.TO_RESPONSE)
    needs = (assumptions.GAP, assumptions.ALL_AT_ONCE)

    def propose(self, block: eq.Block) -> eq.Step:
        point = cast(GapPoint, block.point)
        vector = point.response - point.x
        return eq.Step(vector, max_step=1.0, slope=-float(vector @ vector))
