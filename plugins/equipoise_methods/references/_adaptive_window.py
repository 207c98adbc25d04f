"""A window that follows the shape of the merit."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.references._max import window_guarantees


@attrs.frozen
class AdaptiveWindow:
    """The rule `max`, with a window that grows or shrinks by one value after each step.

    Attributes:
        window: The largest window.
        least: The smallest, and the first.
        by: With "gradient" it grows where the projected gradient's largest entry is above `high`,
            and shrinks where that is below `low`: (2.32) in Galli (2020). With "lipschitz" it grows
            where |y| / |s| has fallen over the last three steps s, y being the gradient's change,
            and shrinks where that has risen: (2.16).
        low: See `by`; it has the gradient's units.
        high: Likewise.
    """

    window: int = eq.option(16, at_least=1, at_most=1e7)
    least: int = eq.option(1, at_least=1)
    by: str = eq.option("gradient", choices=("gradient", "lipschitz"))
    low: float = eq.option(1e-3, at_least=0)
    high: float = eq.option(1e-1, at_least=0)

    needs = (assumptions.GRADIENT,)

    def __attrs_post_init__(self) -> None:
        if not (self.least <= self.window and self.low <= self.high):
            raise eq.InputError("least must be at most window, and low at most high")

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        return window_guarantees(self.window == 1)

    def slack(self, past: eq.Past) -> float:
        size, older, old, _ = past.memory
        if self.by == "gradient":
            grows, shrinks = past.criticality > self.high, past.criticality < self.low
        else:
            new = past.lipschitz
            grows, shrinks = new < old < older, past.steps >= 3 and new > old > older
            past.memory[1:3] = old, new
        size = past.memory[0] = min(max(size + int(grows) - int(shrinks), self.least), self.window)
        return eq.window_slack(past.changes[: int(size) - 1])
