"""A running average of all values so far."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.references._monotone import Monotone


@attrs.frozen
class ZhangHager:
    """The merit may rise to a running average C of its values: (2.18) in Galli (2020).

    From C = f and Q = 1, each new value f gives Q' = eta Q + 1 and C' = (eta Q C + f) / Q'. So 0 is
    monotone, and 1 the plain mean, for which no theorem is installed.

    Attributes:
        eta: The factor by which a value's weight falls with each step.
        steady: Whether Q starts at its limit, 1 / (1 - eta). Then C' = eta C + (1 - eta) f, the
            exponential average (2.25) of Gu and Mo.
        cap: If positive, C is kept below the largest of this many last values, as in (2.4).
    """

    eta: float = eq.option(0.85, at_least=0, at_most=1)
    steady: bool = eq.option(False)
    cap: int = eq.option(0, at_least=0, at_most=1e7)

    @property
    def window(self) -> int:
        return max(1, self.cap)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        if self.eta == 0 or self.cap == 1:
            return Monotone.guarantees
        capped = (assumptions.WITHIN_WINDOW,) if self.cap else ()
        return (*capped, assumptions.AVERAGED) if self.eta < 1 else capped

    def slack(self, past: eq.Past) -> float:
        old = self.eta * float(past.memory[0])  # the weight of the earlier values
        kept = self.eta if self.steady else old / (old + 1)
        slack = max(0.0, kept * (float(past.memory[1]) - past.change))
        if self.cap:
            slack = min(slack, eq.window_slack(past.changes))
        past.memory[0], past.memory[1] = old + 1, slack
        return slack
