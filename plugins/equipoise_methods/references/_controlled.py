"""Direct control over the degree of nonmonotonicity."""

import math
from collections.abc import Callable

import attrs

import equipoise as eq
from equipoise import assumptions

_LOG_OF_HUGE = 709


def identity(slack: float) -> float:
    """Leave the slack as it is."""
    return slack


@attrs.frozen
class Controlled:
    """Reshape the window's slack, under a summable cap: (5.15) in Galli (2020).

    With t the slack of `max(window)`, the slack at step k is min(p(g(t)), cap / omega^k). Here `g`
    is any function from and to the nonnegative numbers, and p is (5.9): t^beta above 1 and
    t^(1 / beta) below, so it depends on the merit's units. beta = 2 allows more than the window
    does, and 0.5 less. `cap=inf` removes the cap, and for beta > 1 the theorem with it.
    """

    beta: float = eq.option(1.0, above=0)
    window: int = eq.option(11, at_least=1, at_most=1e7)
    cap: float = eq.option(1e10, at_least=0, at_most=math.inf)
    omega: float = eq.option(1 + 1e-8, above=1)
    g: Callable[[float], float] = attrs.field(
        default=identity, validator=attrs.validators.is_callable()
    )

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        capped = (assumptions.SUMMABLE,) if self.cap < math.inf else ()
        within = self.beta <= 1 and self.g is identity
        return (*capped, assumptions.WITHIN_WINDOW) if within else capped

    def slack(self, past: eq.Past) -> float:
        t = float(self.g(eq.window_slack(past.changes)))
        if t > 1:
            shaped: float = t**self.beta if self.beta * math.log(t) < _LOG_OF_HUGE else math.inf
        else:
            shaped = t ** (1 / self.beta) if t > 0 else t
        if self.cap == math.inf:
            return shaped
        return min(shaped, self.cap * math.exp(-past.steps * math.log(self.omega)))
