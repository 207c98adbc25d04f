"""Telling a ratio that tends to 0 from one that is merely small."""

from collections.abc import Sequence
from itertools import pairwise

DISTANCES = (1e-1, 1e-3, 1e-5, 1e-7, 1e-9, 1e-12, 1e-15, 1e-20, 1e-30, 1e-45, 1e-60)
"""How near a sequence of points comes to its limit."""

CALLS = (8, 32, 128, 512)
"""The ends of the stages of a long run."""


def vanishes_with_distance(ratios: Sequence[float]) -> bool:
    """Return whether ratios taken at `DISTANCES`, as far as they go, tend to 0.

    They must have fallen by the distance 1e-9, so that a guard against rounding is no fault; and
    still be falling at the end, so that a safeguard with a floor is none either.
    """
    if len(ratios) < 3 or not ratios[:5][-1] < ratios[0] / 30:
        return False
    steady = all(later < earlier / 1.5 for earlier, later in pairwise(ratios[-4:]))
    return steady and ratios[-1] < ratios[-4:][0] / 300


def vanishes_with_time(ratios: Sequence[float]) -> bool:
    """Return whether the best ratios in the stages of a run fall steadily, or to nothing."""
    falls = [later < earlier / 1.3 or later <= 0 for earlier, later in pairwise(ratios)]
    return ratios[0] > 0 and all(falls)
