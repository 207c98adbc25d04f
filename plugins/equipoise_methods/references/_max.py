"""The rule of Grippo, Lampariello and Lucidi."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.references._monotone import Monotone


def window_guarantees(monotone: bool) -> tuple[assumptions.Assumption, ...]:
    """Return what a rule within the window guarantees, which is more at its monotone limit."""
    return Monotone.guarantees if monotone else (assumptions.WITHIN_WINDOW,)


@attrs.frozen
class Max:
    """The merit may rise to the largest of its last `window` values: (2.3) in Galli (2020).

    The slack is share * (that value - the current one). The current value counts, so `window` is
    the formula's W + 1, and 1 is monotone. A `share` (eta) below 1 gives the convex mix (2.30) of
    Amini, Ahookhosh and Nosratipour.
    """

    window: int = eq.option(10, at_least=1, at_most=1e7)
    share: float = eq.option(1.0, at_least=0, at_most=1)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        return window_guarantees(self.window == 1 or self.share == 0)

    def slack(self, past: eq.Past) -> float:
        return self.share * eq.window_slack(past.changes)
