"""A slack fixed in advance."""

import math

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.references._max import window_guarantees


@attrs.frozen
class Summable:
    """At step k, from 0, the merit may rise by scale * ratio^k / (k + 1)^power.

    This is (5.6) in Galli (2020), after Li and Fukushima.

    Attributes:
        scale: The first term, in the given `unit`.
        power: See the formula.
        ratio: See the formula.
        share: The term is also at most this share of the least size that the merit has had, which
            makes it adapt to the run. A share of the current size would let an unstable step grow
            geometrically.
        unit: "absolute"; the size of the "current" merit, as in (2.10) and (2.11); or that of the
            "first".
        window: The rise is counted from the largest of this many last values: (2.20), after
            La Cruz, Martinez and Raydan.
    """

    scale: float = eq.option(1.0, at_least=0)
    power: float = eq.option(2.0, at_least=0)
    ratio: float = eq.option(1.0, above=0, at_most=1)
    share: float = eq.option(math.inf, above=0, at_most=math.inf)
    unit: str = eq.option("absolute", choices=("absolute", "current", "first"))
    window: int = eq.option(1, at_least=1, at_most=1e7)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        if self.scale == 0:
            return window_guarantees(self.window == 1)
        bound = assumptions.SUMMABLE if self.window == 1 else assumptions.WINDOW_PLUS_SUMMABLE
        return bound, assumptions.POSITIVE_SLACK

    def __attrs_post_init__(self) -> None:
        if self.ratio == 1 and self.power <= 1:
            raise eq.InputError("the slacks have no finite sum: take power > 1 or ratio < 1")

    @property
    def _unit(self) -> int:
        return ("absolute", "current", "first").index(self.unit)

    def slack(self, past: eq.Past) -> float:
        size, k = abs(past.value), past.steps
        # Sizes of 0 are passed over, so that the slack stays positive.
        first, least = float(past.memory[0]) or size, float(past.memory[1]) or size
        past.memory[0], past.memory[1] = first, min(least, size or least)
        term = float(self.scale * self.ratio**k * (k + 1) ** -self.power)
        term *= (1.0, size, first)[self._unit]
        if self.share < math.inf:
            term = min(term, self.share * float(past.memory[1]))
        return eq.window_slack(past.changes) + term
