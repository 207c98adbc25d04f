"""The rule of Grippo, Lampariello and Lucidi."""

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class Maximum:
    """The merit may rise to the largest of its last `window` values: (4.7) in Galli (2020).

    The current value counts, so `window` is the formula's W + 1, and 1 is monotone.
    """

    window: int = eq.option(10, at_least=1, at_most=1e7)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        if self.window == 1:
            return assumptions.MONOTONE, assumptions.WITHIN_WINDOW, assumptions.SUMMABLE
        return (assumptions.WITHIN_WINDOW,)

    def slack(self, past: eq.Past) -> float:
        return eq.window_slack(past.changes)
