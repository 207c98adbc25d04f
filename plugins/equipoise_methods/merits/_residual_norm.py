"""The norm of a system of equations."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import System, SystemPoint
from equipoise_methods.merits._system import Form, ResidualPoint, system_guarantees


@attrs.frozen
class ResidualNorm:
    """|F(x)| over the problem's set; with `squared`, the smooth |F(x)|^2 / 2."""

    squared: bool = eq.option(False)

    needs = (assumptions.EQUATIONS,)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        return system_guarantees(self.squared, inside=True)

    def evaluate(self, candidate: System) -> SystemPoint:
        return ResidualPoint(Form(candidate.domain, self.squared, inside=True), candidate)
