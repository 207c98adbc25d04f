"""Selectors that visit every block once in a round."""

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Indices


@attrs.frozen
class Cyclic:
    """Visit the blocks in their order, as Gauss-Seidel does."""

    guarantees = (assumptions.EVERY_BLOCK,)

    def select(self, round: eq.Round) -> Indices:
        return np.arange(round.count)

    def max_wait(self, count: int) -> int:
        return count


@attrs.frozen
class Shuffled:
    """Visit the blocks in a new random order in each round."""

    guarantees = (assumptions.EVERY_BLOCK,)

    def select(self, round: eq.Round) -> Indices:
        return round.rng.permutation(round.count)

    def max_wait(self, count: int) -> int:
        return 2 * count - 1
