"""Minimising along the line."""

import math

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import SHORTEST


@attrs.frozen
class Exact:
    """Bracket a minimum by doubling or halving the first step, and close in by Brent's method.

    It ignores the slack, as it always descends.

    Attributes:
        accuracy: That of the length, relative to it.
    """

    accuracy: float = eq.option(1e-6, above=0, below=1)

    guarantees = (assumptions.TERMINATES, assumptions.LONG_ENOUGH, assumptions.MINIMIZES)

    def search(self, line: eq.Line) -> float | None:
        from scipy.optimize import minimize_scalar

        length, change = line.first_step, line.change(line.first_step)
        while not change < 0:
            if (length := length / 2) <= SHORTEST * line.first_step:
                return None
            change = line.change(length)
        while (
            upper := min(2 * length, line.max_step)
        ) > length and SHORTEST * upper < line.first_step:
            if not (further := line.change(upper)) < change:
                break
            length, change = upper, further

        def finite(length: float) -> float:
            value = line.change(length)
            return value if value < math.inf else 0.0

        options = {"xatol": self.accuracy * length}
        found = minimize_scalar(finite, bounds=(0.0, upper), method="bounded", options=options)  # type: ignore[call-overload]
        return float(found.x) if found.fun < change else length
