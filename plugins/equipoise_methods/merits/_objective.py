"""The objective of a minimisation as its own merit."""

import math
import sys
from typing import Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions

_ROUNDING = 64 * sys.float_info.epsilon
_TINY_STEP = 1e-6


@attrs.frozen
class Objective:
    """The function being minimised.

    A change is summed over the terms that the step touches: (4.40) in Galli (2020). Where that
    difference has cancelled too, the trapezoid rule on the two gradients takes its place, as long
    as both agree to within rounding. That lets a search resolve gradients far below the square
    root of the machine precision.
    """

    guarantees = (assumptions.LEAST_AT_SOLUTIONS, assumptions.GRADIENT, assumptions.CURVATURE)
    needs = (assumptions.OBJECTIVE,)

    def evaluate(self, candidate: eq.Evaluation) -> eq.Point:
        return _Point(candidate, candidate.objective)


@attrs.frozen(eq=False)
class _Point:
    candidate: eq.Evaluation
    value: float

    @property
    def x(self) -> eq.Vector:
        return self.candidate.x

    @property
    def over(self) -> eq.FeasibleSet:
        return self.candidate.over

    def at(self, x: eq.Vector) -> Self:
        candidate = self.candidate.at(np.array(x, dtype=np.float64))
        return type(self)(candidate, candidate.objective)

    def at_each(self, points: eq.Vector) -> list[Self]:
        """Return the merit at the rows of `points`, evaluated as a batch."""
        return [type(self)(each, each.objective) for each in self.candidate.at_each(points.copy())]

    def gradient(self, index: eq.Index = slice(None)) -> eq.Vector:
        return self.candidate.gradient(index)

    def curvature(self, index: eq.Index, vector: eq.Vector) -> float:
        return self.candidate.curvature(index, vector)

    def move(
        self, index: eq.Index, vector: eq.Vector, length: float, slope: float
    ) -> tuple[Self, float]:
        step = np.zeros(self.x.size)
        step[index] = length * vector
        moved = np.flatnonzero(step)
        end = self.candidate.at(self.over.move(self.x, step))
        before, after = self.candidate.terms(moved), end.terms(moved)
        change = float((after - before).sum())
        if moved.size and math.isfinite(change):
            magnitude = float(np.abs(before).sum())
            change = self._refined(end, moved, step[moved], change, length * slope, magnitude)
        return type(self)(end, self.value + change if end.separable else end.objective), change

    def _refined(
        self,
        end: eq.Evaluation,
        moved: eq.Indices,
        step: eq.Vector,
        change: float,
        linear: float,
        magnitude: float,
    ) -> float:
        """Return the trapezoid rule's change where `change` is mostly rounding."""
        x = np.abs(self.x[moved])
        relative_step = float(np.abs(step).max()) / max(1.0, float(x.max()))
        if abs(change) > 1e3 * _ROUNDING * magnitude and relative_step > _TINY_STEP:
            return change
        gradient = self.gradient(moved)
        bend = float((end.gradient(moved) - gradient) @ step) / 2
        # The value may itself be a difference of large numbers. Its first and second order terms
        # over the whole of x tell how large.
        hidden = float(np.abs(gradient) @ x) + abs(bend) / max(relative_step**2, 1e-300)
        agrees = abs(linear + bend - change) <= _ROUNDING * (magnitude + hidden)
        return linear + bend if agrees else change
