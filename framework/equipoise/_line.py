"""What a line search is given, and the backtracking that most of them share."""

import math
from typing import Any, NamedTuple, Protocol

from equipoise._arrays import norm, read_only, returned
from equipoise._block import Block, Step
from equipoise._protocols import Point

SHORTEST = 1e-40
"""Backtracking gives up below this fraction of its first step."""


class Trial(NamedTuple):
    """A trial step, as a line search's test sees it.

    Attributes:
        length: The step length (alpha).
        slope: The merit's derivative along the direction, at length 0.
        norm: The Euclidean norm of the direction.
        slack: The rise that the reference allows.
        value: The merit at length 0.
    """

    length: float
    slope: float
    norm: float
    slack: float
    value: float


class Line:
    """The merit along one direction.

    Attributes:
        first_step: The length to try first; it is feasible.
        max_step: The largest feasible length, possibly infinite.
        slope: The merit's derivative at length 0, or an upper bound on it.
        norm: The Euclidean norm of the direction.
        slack: The rise that the reference allows.
        value: The merit at length 0.
        memory: The line search's own notes, empty at the start of each run.
        trials: The number of lengths evaluated so far.
    """

    def __init__(self, block: Block, step: Step, memory: dict[str, Any]) -> None:
        vector = read_only(returned(step.vector, block.x.shape, "the direction"))
        limit = block.over.max_step(block.x, vector) if step.max_step is None else step.max_step
        self.max_step = float(limit)
        self.first_step = min(float(step.first_step), self.max_step)
        self.slope = float(block.gradient @ vector if step.slope is None else step.slope)
        self.norm = norm(vector)
        self.slack = block.slack
        self.value = block.point.value
        self.memory = memory
        self.trials = 0
        self._block, self._vector = block, vector
        self._latest: tuple[float, Point, float] | None = None

    def trial(self, length: float) -> Trial:
        """Describe the step of this length, without evaluating it."""
        return Trial(length, self.slope, self.norm, self.slack, self.value)

    def change(self, length: float) -> float:
        """Return the merit's change over a step; infinity wherever the merit is not finite."""
        return self._evaluate(length)[2]

    def derivative(self, length: float) -> float:
        """Return the merit's derivative along the direction, at the end of a step."""
        return float(self.point(length).gradient(self._block.index) @ self._vector)

    def point(self, length: float) -> Point:
        """Return the merit at the end of a step."""
        return self._evaluate(length)[1]

    def _evaluate(self, length: float) -> tuple[float, Point, float]:
        if self._latest is None or self._latest[0] != length:
            self.trials += 1
            block = self._block
            point, change = block.point.move(block.index, self._vector, length, self.slope)
            self._latest = length, point, change if math.isfinite(change) else math.inf
        return self._latest


class Backtracking(Protocol):
    """A line search given by its test alone. The traffic kernel runs these compiled."""

    @property
    def shrink(self) -> float:
        """The factor by which a rejected length is cut (delta)."""

    def forcing(self, trial: Trial, /) -> float:
        """Return the decrease demanded: a step passes if `change <= slack - forcing`."""


def backtrack(self: Backtracking, line: Line) -> float | None:
    """Cut the first step until it passes the test. Use it as a method: `search = backtrack`."""
    length = line.first_step
    while length > SHORTEST * line.first_step:
        change = line.change(length)
        if change < math.inf and change <= line.slack - self.forcing(line.trial(length)):
            return length
        length *= self.shrink
    return None
