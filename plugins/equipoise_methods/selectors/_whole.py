"""No decomposition."""

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Indices


@attrs.frozen
class Whole:
    """Move all variables in every step."""

    guarantees = (assumptions.EVERY_BLOCK, assumptions.ALL_AT_ONCE)

    def select(self, round: eq.Round) -> Indices:
        return np.arange(round.count)[None]

    def max_wait(self, count: int) -> int:
        return 1
