"""The objective of a minimisation as its own merit."""

import math
import sys
from typing import Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.matrices import Matrix
from equipoise.toolkit import Evaluation, Index, largest

_ROUNDING = 64 * sys.float_info.epsilon
_CLEAR = 1e3 * _ROUNDING
_TINY_STEP = 1e-6


@attrs.frozen
class Objective:
    """The function being minimised.

    A change is summed over the terms that the step touches: (4.40) in Galli (2020). Where that
    difference has cancelled too, the trapezoid rule on the two gradients takes its place, as long
    as both agree to within rounding. That lets a search resolve gradients far below the square
    root of the machine precision.
    """

    guarantees = (
        assumptions.LEAST_AT_SOLUTIONS,
        assumptions.GRADIENT,
        assumptions.CURVATURE,
        assumptions.HESSIAN,
    )
    needs = (assumptions.OBJECTIVE,)

    def evaluate(self, candidate: Evaluation) -> eq.Point:
        return _Point(candidate, candidate.objective)


class _Point:
    __slots__ = ("candidate", "over", "value", "x")

    def __init__(self, candidate: Evaluation, value: float) -> None:
        self.candidate, self.value, self.x, self.over = (
            candidate,
            value,
            candidate.x,
            candidate.over,
        )

    def at(self, x: eq.Vector) -> Self:
        candidate = self.candidate.at(np.array(x, dtype=np.float64))
        return type(self)(candidate, candidate.objective)

    def at_each(self, points: eq.Vector) -> list[Self]:
        """Return the merit at the rows of `points`, evaluated as a batch."""
        return [type(self)(each, each.objective) for each in self.candidate.at_each(points.copy())]

    def gradient(self, index: Index = slice(None)) -> eq.Vector:
        return self.candidate.gradient(index)

    def curvature(self, index: Index, vector: eq.Vector) -> float:
        return self.candidate.curvature(index, vector)

    def hessian(self, index: Index = slice(None), products: bool = False) -> Matrix:
        return self.candidate.hessian(index, products)

    def move(
        self, index: Index, vector: eq.Vector, length: float, slope: float
    ) -> tuple[Self, float]:
        start, step = self.candidate, length * vector
        if not (isinstance(index, slice) and step.size == start.x.size):
            step, within = np.zeros(start.x.size), step
            step[index] = within
        end = start.at(start.over.move(start.x, step))
        if start.separable:
            moved = np.flatnonzero(step)
            before = start.terms(moved)
            change, magnitude = float((end.terms(moved) - before).sum()), float(abs(before).sum())
        else:
            change, magnitude = end.objective - start.objective, abs(start.objective)
        # Norms are quick, and tell most steps from those that need a closer look.
        long = step.dot(step) > _TINY_STEP**2 * step.size * max(1.0, start.x.dot(start.x))
        if math.isfinite(change) and not (long and abs(change) > _CLEAR * magnitude):
            change = self._refined(end, step, change, length * slope, magnitude)
        return type(self)(end, self.value + change if start.separable else end.objective), change

    def _refined(
        self, end: Evaluation, whole: eq.Vector, change: float, linear: float, magnitude: float
    ) -> float:
        """Return the trapezoid rule's change where `change` is mostly rounding."""
        if not (moved := np.flatnonzero(whole)).size:
            return change
        x, step = np.abs(self.x[moved]), whole[moved]
        relative_step = largest(step) / max(1.0, largest(x))
        if abs(change) > _CLEAR * magnitude and relative_step > _TINY_STEP:
            return change
        gradient = self.gradient(moved)
        bend = float((end.gradient(moved) - gradient) @ step) / 2
        # The value may itself be a difference of large numbers. Its first and second order terms
        # over the whole of x tell how large.
        hidden = float(np.abs(gradient) @ x) + abs(bend) / max(
            relative_step * relative_step, 1e-300
        )
        agrees = abs(linear + bend - change) <= _ROUNDING * (magnitude + hidden)
        return linear + bend if agrees else change
