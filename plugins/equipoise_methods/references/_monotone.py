"""No rise at all."""

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class Monotone:
    """Every step must lower the merit."""

    guarantees = (assumptions.MONOTONE, assumptions.WITHIN_WINDOW, assumptions.SUMMABLE)

    def slack(self, past: eq.Past) -> float:
        return 0.0
