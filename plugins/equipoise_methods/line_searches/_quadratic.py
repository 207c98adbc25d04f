"""Decrease in proportion to the square of the step."""

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class Quadratic:
    """Backtrack until change <= slack - gamma * |step|^2: (4.12) in Galli (2020).

    `gamma` has the units of a curvature. One that exceeds the merit's own cuts every good step.
    `shrink` and `interpolate` are as for `armijo`.
    """

    gamma: float = eq.option(1e-2, above=0)
    shrink: float = eq.option(0.5, above=0, below=1)
    interpolate: bool = eq.option(False)

    guarantees = (assumptions.TERMINATES, assumptions.STEP_FORCING, assumptions.LONG_ENOUGH)

    search = eq.backtrack

    def forcing(self, trial: eq.Trial) -> float:
        size = trial.length * trial.norm
        return self.gamma * size * size
