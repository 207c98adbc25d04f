"""As much slack as the direction has earned."""

import math

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import SHORTEST
from equipoise_methods.references._max import window_guarantees


@attrs.frozen
class Toint:
    """The slack of `max(window)`, times the geometric mean of the steps since its largest value.

    This is (2.7) in Galli (2020). A step counts as its share of the first one tried, at most 1, so
    a direction whose steps are cut gets little slack.
    """

    window: int = eq.option(10, at_least=1, at_most=1e7)

    @property
    def memory_size(self) -> int:
        return self.window

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        return window_guarantees(self.window == 1)

    def slack(self, past: eq.Past) -> float:
        logs = past.memory  # of the lengths, newest first
        logs[1:] = logs[:-1]
        logs[0] = math.log(min(max(past.length, SHORTEST), 1.0))
        heights = (-past.changes).cumsum()
        if not heights.max(initial=0.0) > 0:
            return 0.0
        age = int(heights.argmax())
        return float(heights[age]) * math.exp(logs[: age + 1].mean())
