"""Minimising a smooth function over a convex set."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.typing import ArrayLike

from equipoise import assumptions
from equipoise._arrays import (
    EPS,
    Index,
    Indices,
    Vector,
    norm,
    read_only,
    returned,
    returned_matrix,
    scalar,
)
from equipoise._errors import InputError
from equipoise._problems.base import Derivative, place
from equipoise._problems.differences import accurate_derivatives
from equipoise._problems.separable import PartiallySeparable, Term
from equipoise._result import Counts, Result
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box, as_set


def _function(problem: object, field: Any, value: Any) -> None:
    if not callable(value) and (value is not None or field.default is not None):
        raise InputError(f"{field.name} must be a function, got {value!r:.80}")


@attrs.frozen(eq=False)
class Minimization:
    """Find a critical point of `fun` over a feasible set.

    The residual is the largest entry of `|project(x - grad(x)) - x|`. Without `grad` the gradient
    comes from finite differences, and their estimated error is added to the residual.

    Attributes:
        fun: The objective: a function of x, or a `PartiallySeparable`.
        grad: Its gradient.
        hess: Its Hessian: dense, sparse or a `LinearOperator`.
        over: The feasible set, or SciPy's `Bounds`; by default the whole space.
    """

    fun: Callable[[Vector], Any] = attrs.field(validator=_function)
    grad: Callable[[Vector], Any] | None = attrs.field(default=None, validator=_function)
    hess: Callable[[Vector], Any] | None = attrs.field(default=None, validator=_function)
    over: FeasibleSet = attrs.field(default=None, converter=as_set)

    defaults: ClassVar[Mapping[str, str]] = MappingProxyType(
        {
            "globalization": "line-search",
            "merit": "objective",
            "selector": "whole",
            "direction": "projected-gradient",
            "line_search": "armijo",
            "reference": "monotone",
        }
    )

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        return self.over.guarantees | {assumptions.OBJECTIVE}

    @property
    def derivatives(self) -> Iterator[Derivative]:
        """Those that the user gave."""
        if self.grad:
            yield Derivative("grad", self.fun, self.grad, scalar=True)
        if self.grad and self.hess:
            yield Derivative("hess", self.grad, self.hess)
        for position, term in enumerate(
            self.fun.terms if isinstance(self.fun, PartiallySeparable) else ()
        ):
            if term.grad:
                yield term.derivative(f"terms[{position}].grad")

    def start(self, x0: ArrayLike | None, counts: Counts) -> "Evaluation":
        x, over = place(x0, self.over)
        if isinstance(self.fun, PartiallySeparable) and self.fun.size > x.size:
            raise InputError(f"a term reads x[{self.fun.size - 1}], but x0 has {x.size} entries")
        first = Evaluation(self, over, x, counts)
        if not np.isfinite(first.objective):
            raise InputError(f"fun is {first.objective} at x0: start where it is finite")
        bad = ~np.isfinite(first.gradient())
        if bad.any():
            name = "grad" if self.grad else "the gradient of fun"
            raise InputError(f"{name} is not finite at x0, in entry {bad.argmax()}")
        return first


class Evaluation:
    """A `Minimization` at one point. Each value is computed when first asked for, and once.

    An evaluation of only the touched terms of a partially separable objective counts as one.
    """

    def __init__(self, problem: Minimization, over: FeasibleSet, x: Vector, counts: Counts) -> None:
        self.problem = problem
        self.over = over
        self.x = read_only(x)
        self._counts = counts
        self._sum = problem.fun if isinstance(problem.fun, PartiallySeparable) else None
        self._values: dict[int, float] = {}
        self._slopes: dict[int, tuple[Vector, Vector]] = {}

    def at(self, x: Vector) -> "Evaluation":
        """Return the evaluation at another point, which takes `x` over."""
        return Evaluation(self.problem, self.over, x, self._counts)

    @property
    def separable(self) -> bool:
        """Whether the objective has several terms."""
        return self._sum is not None

    @cached_property
    def objective(self) -> float:
        if self._sum:
            return float(self._terms(list(range(len(self._sum.terms)))).sum())
        self._counts.nfev += 1
        return float(scalar(self.problem.fun(self.x.copy()), "fun"))

    def terms(self, moved: Indices) -> Vector:
        """Return the values of the terms that depend on the variables `moved`."""
        return self._terms(self._sum.touched(moved)) if self._sum else np.array([self.objective])

    def gradient(self, index: Index = slice(None)) -> Vector:
        """Return entries of the gradient, from only the terms that they depend on."""
        if self._sum is None or self.problem.grad or "_gradient" in vars(self):
            return self._gradient[0][index]
        wanted = np.arange(*index.indices(self.x.size)) if isinstance(index, slice) else index
        return self._gather(self._sum, self._sum.touched(wanted))[0][index]

    def curvature(self, index: Index, vector: Vector) -> float:
        """Return the second derivative along `vector`, which moves the variables `index`."""
        direction = np.zeros(self.x.size)
        direction[index] = vector
        if self.problem.hess is not None:
            return float(direction @ returned(self._hessian @ direction, self.x.shape, "hess"))
        length = EPS**0.5 * max(1.0, norm(self.x[index][vector != 0])) / norm(vector)
        length = min(length, self.over.max_step(self.x, direction))
        if not length > 0:
            return np.nan
        ahead = self.at(self.over.move(self.x, length * direction))
        return float((ahead.gradient(index) - self.gradient(index)) @ vector) / length

    @cached_property
    def residual(self) -> float:
        gradient, error = self._gradient
        if not (np.isfinite(self.objective) and np.isfinite(gradient).all()):
            return np.inf
        step = np.abs(self.over.projected_step(self.x, -gradient))
        if error.any():
            # An error is harmless only where a bound would absorb it.
            lower, upper = self.over.bounds
            held = ((self.x == lower) & (gradient > error)) | (
                (self.x == upper) & (gradient < -error)
            )
            step += np.where(held & isinstance(self.over, Box), 0.0, error)
        return float(step.max())

    def result(self, **fields: Any) -> Result:
        error = float(self._gradient[1].max())
        if error > 0.1 * self.residual and not fields["status"].success:
            fields["message"] += (
                f" Finite differences give the gradient only to {error:.1e} here: pass grad."
            )
        return Result(**fields)

    def _terms(self, positions: list[int]) -> Vector:
        assert self._sum is not None
        missing = [position for position in positions if position not in self._values]
        self._counts.nfev += bool(missing)
        for position in missing:
            term = self._sum.terms[position]
            value = returned(term.fun(self.x[term.variables]), (), f"terms[{position}].fun")
            self._values[position] = float(value)
        return np.array([self._values[position] for position in positions])

    @cached_property
    def _gradient(self) -> tuple[Vector, Vector]:
        """The whole gradient and the error of each entry."""
        if self._sum and not self.problem.grad:
            gradient, error = self._gather(self._sum, list(range(len(self._sum.terms))))
        else:
            self._counts.njev += 1
            gradient, error = self._differentiate(self.problem, slice(None), "")
        return read_only(gradient), error

    def _gather(self, objective: PartiallySeparable, positions: list[int]) -> tuple[Vector, Vector]:
        """Add up the gradients of some terms, and their errors."""
        self._counts.njev += any(position not in self._slopes for position in positions)
        gradient, error = np.zeros(self.x.size), np.zeros(self.x.size)
        for position in positions:
            term = objective.terms[position]
            if position not in self._slopes:
                name = f"terms[{position}]."
                self._slopes[position] = self._differentiate(term, term.variables, name)
            gradient[term.variables] += self._slopes[position][0]
            error[term.variables] += self._slopes[position][1]
        return gradient, error

    def _differentiate(
        self, function: Minimization | Term, index: Index, prefix: str
    ) -> tuple[Vector, Vector]:
        x = self.x[index]
        if function.grad is not None:
            return returned(function.grad(x.copy()), x.shape, f"{prefix}grad"), np.zeros(x.size)
        lower, upper = self.over.bounds

        def value(y: Vector) -> Any:
            self._counts.nfev += 1
            return scalar(function.fun(y), f"{prefix}fun")

        return accurate_derivatives(value, x, (lower[index], upper[index]))

    @cached_property
    def _hessian(self) -> Any:
        assert self.problem.hess is not None
        return returned_matrix(self.problem.hess(self.x.copy()), (self.x.size,) * 2, "hess")
