"""The regularised gap function."""

import copy
import math
from typing import Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import GapPoint, Index, System, lazy
from equipoise_methods.merits._inner import InnerProblem, Regularizer, Square


@attrs.frozen
class Gap:
    """The largest -f(x, y) - alpha h(x, y) over feasible y, with h = |y - x|^2 / 2 by default.

    It is nonnegative, and 0 exactly at solutions. Without a closed form an inner solve, started
    from the last one's y, gives a value that is too low by at most its point's certified `error`.

    Attributes:
        alpha: The regularisation. At 0 the set must be compact, and the merit is not smooth.
        error: The error to ask for, unless `share` is set.
        share: If positive, ask before each step for this share of the reference's slack. Being
            below 1, it keeps 0 < epsilon_k < delta_k of Di Lorenzo et al. (2014).
        relative: The error is also at most this share of the value, so that a value of 0 is true.
        certificate: "convexity" bounds the error by strong convexity; "paper" by the looser
            Proposition 3.1 of Di Lorenzo et al., which needs a compact set.
        closed_form: Whether to use one where the problem has it.
        regularizer: Another h, strongly convex in y and least at y = x.
    """

    alpha: float = eq.option(1.0, at_least=0)
    error: float = eq.option(1e-10, above=0)
    share: float = eq.option(0.0, at_least=0, below=1)
    relative: float = eq.option(1e-3, above=0, at_most=math.inf)
    certificate: str = eq.option("convexity", choices=("convexity", "paper"))
    closed_form: bool = eq.option(True)
    regularizer: Regularizer = attrs.field(default=Square())

    @regularizer.validator
    def _is_one(self, field: object, value: object) -> None:
        if not all(hasattr(value, name) for name in ("modulus", "value", "grad_x", "grad_y")):
            raise eq.InputError(f"regularizer must be a Regularizer, got {value!r:.80}")

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        always = assumptions.LEAST_AT_SOLUTIONS, assumptions.NONNEGATIVE, assumptions.GAP
        if self.share:
            return *always, assumptions.FOLLOWS_SLACK
        return (*always, assumptions.GRADIENT) if self.alpha else always

    @property
    def needs(self) -> tuple[assumptions.Assumption, ...]:
        found = [assumptions.BIFUNCTION]
        if self.alpha == 0 or self.certificate == "paper":
            found.append(assumptions.COMPACT_SET)
        return (*found, assumptions.POSITIVE_SLACK) if self.share else tuple(found)

    def evaluate(self, candidate: System) -> GapPoint:
        return _Point(self, candidate, math.inf if self.share else self.error, candidate.x)


class _Point:
    def __init__(self, gap: Gap, candidate: System, wanted: float, guess: eq.Vector) -> None:
        self._gap, self._wanted, self.candidate = gap, wanted, candidate
        section = candidate.section
        self.x, self.over = section.x, section.over
        self._inner = InnerProblem(section, gap.alpha, gap.regularizer, gap.certificate)
        plain = gap.closed_form and isinstance(gap.regularizer, Square)
        if plain and (exact := section.minimizer(gap.alpha)) is not None:
            self.response, self.value, self.error = exact, -self._inner.value(exact), 0.0
        else:
            section.counts.nfev += 1
            self.response, self.value, self.error = self._inner.solve(guess, wanted, gap.relative)
        if self.value < 0:  # y = x does better
            self.response, self.value, self.error = self.x, 0.0, max(0.0, self.error + self.value)

    def refined(self, slack: float) -> Self:
        """Return this point with an error within the merit's share of the slack."""
        wanted = self._gap.share * slack
        if self.error > wanted:
            return type(self)(self._gap, self.candidate, wanted, self.response)
        same = copy.copy(self)
        same._wanted = wanted
        return same

    def at(self, x: eq.Vector) -> Self:
        multipliers = self.candidate.unknowns[self.x.size :]
        candidate = self.candidate.at(np.concatenate((x, multipliers)))
        return type(self)(self._gap, candidate, self._wanted, self.response)

    def move(
        self, index: Index, vector: eq.Vector, length: float, slope: float
    ) -> tuple[Self, float]:
        step = np.zeros(self.x.size)
        step[index] = length * vector
        end = self.at(self.over.move(self.x, step))
        return end, end.value - self.value

    @lazy
    def _gradient(self) -> eq.Vector:
        gap, y = self._gap, self.response
        return -self.candidate.section.gradient_x(y) - gap.alpha * gap.regularizer.grad_x(self.x, y)

    def gradient(self, index: Index = slice(None)) -> eq.Vector:
        return self._gradient[index]

    def curvature(self, index: Index, vector: eq.Vector) -> float:
        raise NotImplementedError("a gap function has no second derivative")
