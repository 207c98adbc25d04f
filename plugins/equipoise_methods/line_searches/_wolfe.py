"""Sufficient decrease, and a derivative that has risen."""

import math

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.line_searches._bracket import End, bracket, decreases


@attrs.frozen
class Wolfe:
    """Find t with change <= slack + gamma t slope, and a derivative of at least curvature * slope.

    These are Wolfe's conditions, with any reference as in Zhang and Hager (2004). The `strong` ones
    also keep the derivative below -curvature * slope. The search lengthens the first step if need
    be, closes in by interpolation, and settles for the first condition at the set's boundary.
    """

    gamma: float = eq.option(1e-4, above=0, below=1)
    curvature: float = eq.option(0.9, above=0, below=1)
    strong: bool = eq.option(False)

    guarantees = (
        assumptions.TERMINATES,
        assumptions.SLOPE_FORCING,
        assumptions.LONG_ENOUGH,
        assumptions.FLATTENS,
    )
    needs = (assumptions.GRADIENT,)

    def __attrs_post_init__(self) -> None:
        if not self.gamma < self.curvature:
            raise eq.InputError("gamma must be below curvature")

    def search(self, line: eq.Line) -> float | None:
        return bracket(line, self._judge)

    def _judge(self, line: eq.Line, length: float) -> End:
        change = line.change(length)
        rate = line.derivative(length) if decreases(line, length, self.gamma) else math.nan
        if not math.isfinite(rate):
            return End(length, change, 1)
        limit = -self.curvature * line.slope
        side = -1 if rate < -limit else int(self.strong and rate > limit)
        return End(length, change, side, True, rate)
