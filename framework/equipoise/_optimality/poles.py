"""False solutions beside a bound at which the function is infinite, and on the way to infinity.

If a value pushes its variable towards a bound, the natural residual is no larger than the gap to
that bound, however large the value. But complementarity asks that the product of the two vanish,
which it does not for a value like 1 / gap. So that product must fall when the gaps are halved.
Likewise a gradient like -1 / x becomes small while its objective falls without limit. So the
product of a large variable and its value must fall when the variable is doubled.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from equipoise._derivatives.functions import Estimate
from equipoise._optimality.units import TIGHTEST
from equipoise._sets.base import FeasibleSet
from equipoise._support.arrays import Vector, largest

_FALL = 0.95
_FAR = 1e3  # a variable's size, and its share of the largest one's, from which it is doubled
GAIN = 1e-4  # that doubling must promise, to count against a solution


def pole(
    w: Vector,
    values: Vector,
    residual: float,
    bounds: tuple[Vector, Vector],
    domain: FeasibleSet,
    function: Callable[[Vector], Vector],
) -> int | None:
    """Return the unknown that is nearing a pole of the function, if any is."""
    if values.size != w.size or largest(values) <= residual:
        return None
    way = np.where(values > 0, *bounds) - w
    way = np.where(np.abs(way) <= np.minimum(np.abs(values), 2 * residual), way, 0.0)
    if not (product := -float(way @ values)) > TIGHTEST:
        return None
    nearer = domain.project(np.where(w + way / 2 == w, w + way, w + way / 2))
    moved = (nearer != w) & (way != 0)
    with suppress(ArithmeticError, ValueError), np.errstate(all="ignore"):
        there = -np.sign(way) * function(nearer)
        products = np.where(there == np.inf, np.inf, np.abs(w + way - nearer) * there)[moved]
        if products.sum() > _FALL * product:
            return int(np.flatnonzero(moved)[products.argmax()])
    return None


class Outlook(NamedTuple):
    """What an objective gains as its large variables double.

    Attributes:
        variable: The one that gains most.
        endless: Whether the gain is no less if they double again.
    """

    variable: int
    endless: bool

    def sentence(self, name: Callable[[int], str]) -> str:
        """Return what to tell the user."""
        falls = f"keeps falling as {name(self.variable)} grows"
        if self.endless:
            return f"The objective may be unbounded below: it {falls}."
        return f"There may be no minimum, though: the objective {falls}, if ever more slowly."


def outlook(
    w: Vector,
    size: int,
    estimate: Estimate,
    domain: FeasibleSet,
    function: Callable[[Vector], Vector],
    least: float,
) -> Outlook | None:
    """Return the outlook, if doubling promises a gain above `least` and the slope lasts.

    The first `size` unknowns are the variables. The others are multipliers, which price any
    constraint that the doubling would break.
    """
    values, errors = estimate
    if values.size != w.size or (most := largest(w[:size])) < _FAR:
        return None
    way = np.where(np.abs(w) >= max(_FAR, most / _FAR), w, 0.0)
    way[size:] = 0.0
    further = domain.project(w + way)
    way = further - w
    if not (gain := -way @ values) > least + (0.0 if errors is None else np.abs(way) @ errors):
        return None
    with suppress(Exception), np.errstate(all="ignore"):  # nobody promised that it is defined there
        there = function(further)
        share = (-2 * way @ there - np.abs(w[size:]) @ np.abs(there - values)[size:]) / gain
        if 0 < share < 2 / _FALL:  # a slope that steepens belongs to a maximum, a critical point
            return Outlook(int((-way * values).argmax()), bool(share > _FALL and gain > GAIN))
    return None


def sentence(variable: str) -> str:
    """Return what to tell the user."""
    return (
        f"This looks like a pole: the function grows without limit as {variable} nears its bound."
    )
