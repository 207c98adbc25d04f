"""The backtracking that most line searches share."""

import math
from typing import Protocol

from equipoise._line import Line, Trial

SHORTEST = 1e-40
"""Backtracking gives up below this fraction of its first step."""


class Backtracking(Protocol):
    """A line search given by its test alone. The traffic kernel runs these compiled.

    With an attribute `interpolate = True`, a rejected length is cut by `shorten`.
    """

    @property
    def shrink(self) -> float:
        """The factor by which a rejected length is cut (delta)."""

    def forcing(self, trial: Trial, /) -> float:
        """Return the decrease demanded: a step passes if `change <= slack - forcing`."""


def shorten(length: float, slope: float, change: float, shrink: float) -> float:
    """Return where the parabola through a rejected step is least, within safeguards.

    They are `shrink` times the length, and a tenth of it or else `shrink` times if that is less.
    """
    bend = change - length * slope
    share = -length * slope / (2 * bend) if bend > 0 else shrink
    return length * min(max(share, 0.1), shrink)


def backtrack(self: Backtracking, line: Line) -> float | None:
    """Cut the first step until it passes the test. Use it as a method: `search = backtrack`."""
    length = line.first_step
    while length > SHORTEST * line.first_step:
        change = line.change(length)
        if change < math.inf and change <= line.slack - self.forcing(line.trial(length)):
            return length
        if getattr(self, "interpolate", False):
            length = shorten(length, line.slope, change, self.shrink)
        else:
            length *= self.shrink
    return None
