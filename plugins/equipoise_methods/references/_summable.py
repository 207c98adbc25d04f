"""A slack fixed in advance."""

import math

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class Summable:
    """At step k, from 0, the merit may rise by scale * ratio^k / (k + 1)^power.

    This is (5.6) in Galli (2020), after Li and Fukushima. `scale` has the merit's units. The
    slack is also at most `share` times the least size that the merit has had, which makes it adapt
    to the run. A share of the current size would let an unstable step grow geometrically.
    """

    scale: float = eq.option(1.0, at_least=0)
    power: float = eq.option(2.0, at_least=0)
    ratio: float = eq.option(1.0, above=0, at_most=1)
    share: float = eq.option(math.inf, above=0, at_most=math.inf)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        return (
            (assumptions.SUMMABLE, assumptions.POSITIVE_SLACK)
            if self.scale
            else (assumptions.SUMMABLE,)
        )

    def __attrs_post_init__(self) -> None:
        if self.ratio == 1 and self.power <= 1:
            raise eq.InputError("the slacks have no finite sum: take power > 1 or ratio < 1")

    def slack(self, past: eq.Past) -> float:
        k = past.steps
        slack = float(self.scale * self.ratio**k * (k + 1) ** -self.power)
        if self.share == math.inf:
            return slack
        size, least = abs(past.value), past.memory[0]
        if 0 < size < least or least == 0:
            least = past.memory[0] = size
        return min(slack, self.share * float(least))
