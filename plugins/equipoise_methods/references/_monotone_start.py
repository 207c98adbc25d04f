"""Holding another rule back at first."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods._held import as_reference
from equipoise_methods.references._max import Max

_KEPT = {
    assumptions.MONOTONE,
    assumptions.WITHIN_WINDOW,
    assumptions.SUMMABLE,
    assumptions.WINDOW_PLUS_SUMMABLE,
}


@attrs.frozen
class MonotoneStart:
    """No slack for the first `steps` steps, and that of `reference` afterwards.

    That rule follows the values from the beginning, as in Toint's experiments with (2.7) and (2.9)
    in Galli (2020).
    """

    reference: eq.Reference = attrs.field(default=Max(), converter=as_reference)
    steps: int = eq.option(5, at_least=0)

    @property
    def window(self) -> int:
        return getattr(self.reference, "window", 1)

    @property
    def memory_size(self) -> int:
        return getattr(self.reference, "memory_size", 4)

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        given = assumptions.guarantees_of(self.reference)
        return given & _KEPT if self.steps else given

    @property
    def needs(self) -> frozenset[assumptions.Assumption]:
        return assumptions.needs_of(self.reference)

    def slack(self, past: eq.Past) -> float:
        slack = self.reference.slack(past)
        return slack if past.steps >= self.steps else 0.0
