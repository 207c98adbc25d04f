"""Selection by violation."""

import math

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Indices


@attrs.frozen
class Greedy:
    """Visit the blocks that are furthest from stationary, and now and then all of them.

    A round takes the worst `share` of the blocks, worst first. Every `period`-th round takes
    them all, which keeps Assumption 4 of Galli (2020) whatever the gradients do.
    """

    share: float = eq.option(0.25, above=0, at_most=1)
    period: int = eq.option(5, at_least=1)

    guarantees = (assumptions.EVERY_BLOCK,)

    def select(self, round: eq.Round) -> Indices:
        order = np.argsort(-round.violations(), kind="stable")
        if round.number % self.period == 0:
            return order
        return order[: math.ceil(self.share * round.count)]

    def max_wait(self, count: int) -> int:
        return 2 * count - 1 + (self.period - 1) * math.ceil(self.share * count)
