"""A change between two lines."""

import attrs

import equipoise as eq
from equipoise import assumptions
from equipoise_methods.line_searches._bracket import End, bracket, decreases


@attrs.frozen
class Goldstein:
    """Find t with steep * t * slope <= change <= slack + gamma * t * slope.

    These are Goldstein's conditions; the reference relaxes only the second, as in (2.23) in Galli
    (2020). No derivative is evaluated. At the set's boundary the second one suffices.
    """

    gamma: float = eq.option(0.1, above=0, below=1)
    steep: float = eq.option(0.9, above=0, below=1)

    guarantees = (assumptions.TERMINATES, assumptions.SLOPE_FORCING, assumptions.LONG_ENOUGH)

    def __attrs_post_init__(self) -> None:
        if not self.gamma < self.steep:
            raise eq.InputError("gamma must be below steep")

    def search(self, line: eq.Line) -> float | None:
        return bracket(line, self._judge)

    def _judge(self, line: eq.Line, length: float) -> End:
        change = line.change(length)
        if not decreases(line, length, self.gamma):
            return End(length, change, 1)
        return End(length, change, -1 if change < self.steep * length * line.slope else 0, True)
