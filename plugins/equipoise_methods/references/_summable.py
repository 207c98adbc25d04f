"""A slack fixed in advance."""

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class Summable:
    """At step k, from 0, the merit may rise by scale * ratio^k / (k + 1)^power.

    This is (5.6) in Galli (2020), after Li and Fukushima. `scale` has the merit's units.
    """

    scale: float = eq.option(1.0, at_least=0)
    power: float = eq.option(2.0, at_least=0)
    ratio: float = eq.option(1.0, above=0, at_most=1)

    guarantees = (assumptions.SUMMABLE,)

    def __attrs_post_init__(self) -> None:
        if self.ratio == 1 and self.power <= 1:
            raise eq.InputError("the slacks have no finite sum: take power > 1 or ratio < 1")

    def slack(self, past: eq.Past) -> float:
        k = past.steps
        return float(self.scale * self.ratio**k * (k + 1) ** -self.power)
