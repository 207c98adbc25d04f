"""Decrease in proportion to the slope."""

import attrs

import equipoise as eq
from equipoise import assumptions


@attrs.frozen
class Armijo:
    """Backtrack until change <= slack + gamma * length * slope: (4.10) in Galli (2020).

    A positive `quadratic` also demands quadratic * |step|^2, as in (2.14). However small it is,
    the theorems then cover directions that lack sufficient descent. A rejected length is cut by
    `shrink`; with `interpolate`, to the least of a parabola, between a tenth and `shrink` of it.
    """

    gamma: float = eq.option(1e-4, above=0, below=1)
    shrink: float = eq.option(0.5, above=0, below=1)
    quadratic: float = eq.option(0.0, at_least=0)
    interpolate: bool = eq.option(False)

    search = eq.backtrack

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        always = assumptions.TERMINATES, assumptions.SLOPE_FORCING, assumptions.LONG_ENOUGH
        return (*always, assumptions.STEP_FORCING) if self.quadratic else always

    def forcing(self, trial: eq.Trial) -> float:
        size = trial.length * trial.norm
        return self.quadratic * size * size - self.gamma * trial.length * trial.slope
