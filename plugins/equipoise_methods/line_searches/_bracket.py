"""Closing in on a step that is neither too long nor too short."""

import math
from collections.abc import Callable
from typing import NamedTuple

import equipoise as eq
from equipoise.toolkit import SHORTEST

FARTHEST = 1e10
"""No step exceeds this many first steps: the theorems need bounded lengths."""

_TRIALS = 40


class End(NamedTuple):
    """A length that was tried, its change and its derivative, which may be unknown.

    `side` is -1 if it is too short, 1 if it is too long, and 0 if it is right. It `passes` if it
    has sufficient decrease.
    """

    length: float
    change: float
    side: int
    passes: bool = False
    rate: float = math.nan


def decreases(line: eq.Line, length: float, gamma: float) -> bool:
    """Return whether a step passes Armijo's test."""
    change = line.change(length)
    return change < math.inf and change <= line.slack + gamma * length * line.slope


def bracket(line: eq.Line, judge: Callable[[eq.Line, float], End]) -> float | None:
    """Return a length that is right; or else the best one that passes, if there is any."""
    longest = min(line.max_step, FARTHEST * line.first_step)
    before = low = End(0.0, 0.0, -1, rate=line.slope)
    high = best = None
    length, left = line.first_step, _TRIALS
    while left and length > SHORTEST * line.first_step:
        end = judge(line, length)
        if end.side == 0 or (end.side < 0 and length >= longest):
            return length
        if end.passes and (best is None or end.change < best.change):
            best = end
        left -= best is not None
        before, low, high = (low, end, high) if end.side < 0 else (before, low, end)
        if high is None:
            share = _least(before, low)
            reach = min(max(share - 1, 1.0), 8.0) if share > 1 else 4.0
            length = min(length + reach * (length - before.length), longest)
        else:
            share = _least(low, high)
            share = min(max(share, 0.1), 0.9) if share >= 0 else 0.5
            length = low.length + share * (high.length - low.length)
            if not low.length < length < high.length:
                break
    return None if best is None else best.length


def _least(a: End, b: End) -> float:
    """Return where the cubic or parabola through two ends is least, a being 0 and b 1; or NaN."""
    width = b.length - a.length
    slope = a.rate * width
    if not slope < 0:
        return math.nan
    # In units of that slope, the polynomial is -s + square s^2 + cube s^3.
    excess = 1 + (b.change - a.change) / -slope
    cube = 0.0 if math.isnan(b.rate) else 1 - b.rate / a.rate - 2 * excess
    square = excess - cube
    radicand = square * square + 3 * cube
    divisor = square + math.sqrt(radicand) if radicand >= 0 else math.nan
    return 1 / divisor if divisor > 0 else math.nan
