"""A minimisation at one point."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from equipoise._derivatives.check import wrong_derivative
from equipoise._derivatives.differences import accurate_derivatives
from equipoise._derivatives.functions import Estimate, Field
from equipoise._derivatives.jacobians import (
    NESTED_STEP,
    STEP,
    Sparsity,
    forward_differences,
    product_differences,
)
from equipoise._optimality import poles
from equipoise._optimality.diagnosis import reachable
from equipoise._optimality.kkt import Kkt
from equipoise._optimality.names import variable_name
from equipoise._optimality.probes import Probes, natural_residual, units_of
from equipoise._optimality.system import System
from equipoise._optimality.units import REMARK
from equipoise._problems.separable import PartiallySeparable, Term
from equipoise._result import GAVE_UP, Counts, Result
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box, Space
from equipoise._support.arrays import (
    EPS,
    Index,
    Indices,
    Vector,
    largest,
    norm,
    read_only,
    returned,
    returned_matrix,
    scalar,
)
from equipoise._support.lazy import lazy
from equipoise.matrices import Matrix, is_finite, principal

_FEW, _MANY = 20, 500  # variables, up to which a Hessian by differences or a given one is looked at
_Slopes = tuple[Vector, Vector | None]
"""A gradient, and the error of each entry if it comes from differences."""


class _Objective(Protocol):
    """What an evaluation reads of its `Minimization`."""

    @property
    def fun(self) -> Callable[[Vector], Any]: ...
    @property
    def grad(self) -> Callable[[Vector], Any] | None: ...
    @property
    def hess(self) -> Callable[[Vector], Any] | None: ...
    @property
    def sparsity(self) -> Sparsity | None: ...
    @property
    def vectorized(self) -> bool: ...


class Evaluation:
    """A `Minimization` at one point. Each value is computed when first asked for, and once.

    An evaluation of only the touched terms of a partially separable objective counts as one.

    Attributes:
        separable: Whether the objective has several terms.
    """

    def __init__(
        self,
        problem: _Objective,
        over: FeasibleSet,
        x: Vector,
        counts: Counts,
        units: Probes,
    ) -> None:
        self.problem = problem
        self.over = over
        self.x = read_only(x)
        self._counts, self._units = counts, units
        self._sum = problem.fun if isinstance(problem.fun, PartiallySeparable) else None
        self.separable = self._sum is not None
        self._values: dict[int, float] = {}
        self._slopes: dict[int, _Slopes] = {}

    def at(self, x: Vector) -> Evaluation:
        """Return the evaluation at another point, which takes `x` over."""
        return Evaluation(self.problem, self.over, x, self._counts, self._units)

    def at_each(self, points: Vector) -> list[Evaluation]:
        """Return the evaluations at the rows of `points`, in one call if `fun` is vectorized."""
        found = [self.at(x) for x in points]
        if self.problem.vectorized:
            self._counts.nfev += len(points)
            values = returned(self.problem.fun(points.T.copy()), (len(points),), "fun")
            for evaluation, value in zip(found, values.tolist(), strict=True):
                vars(evaluation)["objective"] = value
        return found

    @lazy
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

    def hessian(self, index: Index = slice(None), products: bool = False) -> Matrix:
        """Return the Hessian in some variables; without `hess`, by differences of the gradient.

        With `products`, those differences are taken along each vector that it multiplies.
        """
        if self.problem.hess is None and products:
            gradient, bounds = self.gradient(), self.over.bounds
            whole = product_differences(self._gradient_at, self.x, gradient, bounds, self._step)
            return principal(whole, index)
        return principal(self._hessian, index)

    @lazy
    def residual(self) -> float:
        gradient, error = self._gradient
        if type(self.over) is Space and error is None:  # the projection hides nothing
            size = largest(gradient)
            return size if math.isfinite(self.objective) and size < math.inf else math.inf
        if not (math.isfinite(self.objective) and is_finite(gradient)):
            return math.inf
        step = self.over.projected_step(self.x, -gradient)
        if error is None:
            return largest(step)
        # An error is harmless only where a bound would absorb it.
        lower, upper = self.over.bounds
        held = ((self.x == lower) & (gradient > error)) | ((self.x == upper) & (gradient < -error))
        return largest(abs(step) + np.where(held & isinstance(self.over, Box), 0.0, error))

    def doubt(self, tol: float) -> float:
        """Return the residual in the problem's own units, if small ones hide a large one."""
        x, over, estimate = self.x, self.over, Estimate(*self._gradient)

        def residual(sizes: Vector, length: float) -> float:
            return natural_residual(over, x, estimate, units_of(sizes), min(1.0, length))

        if not self.residual:
            return 0.0
        if self._pole is not None or ((outlook := self._outlook()) and outlook.endless):
            return 1.0
        return self._units.scaled_residual(
            x, over, self._gradient_at, estimate.values, residual, tol
        )

    @lazy
    def _pole(self) -> int | None:
        here = self.x, self.gradient(), self.residual
        return poles.pole(*here, self.over.bounds, self.over, self._gradient_at)

    def _outlook(self, least: float = poles.GAIN) -> poles.Outlook | None:
        estimate = Estimate(*self._gradient)
        return poles.outlook(self.x, self.x.size, estimate, self.over, self._gradient_at, least)

    @property
    def _is_small(self) -> bool:
        return self.x.size <= (_FEW if self.problem.hess is None else _MANY)

    @lazy
    def at_rounding(self) -> bool:
        """Whether a small Hessian shows this to be a solution but for the gradient's rounding."""
        return self._is_small and self.residual < math.inf and self.system.at_rounding

    def escape(self) -> Evaluation | None:
        """Return a lower point, if this is a saddle or a maximum and a small Hessian shows it."""
        if not self._is_small:
            return None
        system = self.system
        found = (system.conditions.fitted(system) if system.room.size else system).escape()
        if found is None:
            return None
        lower = self.at(self.over.project(found.x))
        return lower if lower.objective < self.objective and lower.residual < math.inf else None

    @lazy
    def system(self) -> System:
        """The optimality conditions at this point, with all multipliers 0."""
        problem = self.problem

        def gradient(x: Vector) -> Estimate:
            return Estimate(*(self if np.array_equal(x, self.x) else self.at(x.copy()))._gradient)

        field = Field(
            gradient, problem.hess, "hess", self.over.bounds, Counts(), problem.sparsity, self._step
        )
        conditions = Kkt.of_set(field, self.over, self.x, lambda x: self.at(x.copy()).objective)
        conditions.counts = self._counts
        return conditions.first(self.x, self.x, problem)

    def result(self, **fields: Any) -> Result:
        error = 0.0 if self._gradient[1] is None else largest(self._gradient[1])
        if fields["residual"] > self.residual:
            fields["message"] += REMARK
        if (rough := error > 0.1 * self.residual) and not fields["status"].success:
            fields["message"] += (
                f" Finite differences give the gradient only to {error:.1e} here: pass grad."
            )
        counts, name = self._counts, functools.partial(variable_name, self.problem)
        doubted, found = fields["residual"] > self.residual, None
        if fields["status"].success:
            found = (outlook := self._outlook(least=0.0)) and outlook.sentence(name)
        elif fields["status"] not in GAVE_UP:  # after a limit nothing is evaluated
            return Result(**fields)
        elif not doubted and (tol := reachable(self, error)):
            limit = "With them," if rough else "Here rounding allows no better:"
            found, fields["reachable_tol"] = f"{limit} tol={tol:g} can be reached.", tol
        elif doubted and self._pole is not None:
            found = poles.sentence(name(self._pole))
        elif doubted and (outlook := self._outlook()) and outlook.endless:
            found = outlook.sentence(name)
        elif wrong := wrong_derivative(self.problem, self.x, self.over.bounds, counts):
            found = f"A derivative is probably wrong: {wrong}."
        fields["message"] += f" {found}" if found else ""
        fields |= {"nfev": counts.nfev, "njev": counts.njev}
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

    @lazy
    def _gradient(self) -> _Slopes:
        if self._sum and not self.problem.grad:
            gradient, error = self._gather(self._sum, list(range(len(self._sum.terms))))
        else:
            self._counts.njev += 1
            gradient, error = self._differentiate(self.problem, slice(None), "")
        return read_only(gradient), error

    def _gather(self, objective: PartiallySeparable, positions: list[int]) -> _Slopes:
        """Add up the gradients of some terms, and their errors."""
        self._counts.njev += any(position not in self._slopes for position in positions)
        gradient, error = np.zeros(self.x.size), None
        for position in positions:
            term = objective.terms[position]
            if position not in self._slopes:
                name = f"terms[{position}]."
                self._slopes[position] = self._differentiate(term, term.variables, name)
            slopes, errors = self._slopes[position]
            gradient[term.variables] += slopes
            if errors is not None:
                error = np.zeros(self.x.size) if error is None else error
                error[term.variables] += errors
        return gradient, error

    def _differentiate(self, function: _Objective | Term, index: Index, prefix: str) -> _Slopes:
        x = self.x[index]
        if function.grad is not None:
            return returned(function.grad(x.copy()), x.shape, f"{prefix}grad"), None
        lower, upper = self.over.bounds

        def value(y: Vector) -> Any:
            self._counts.nfev += 1
            return scalar(function.fun(y), f"{prefix}fun")

        return accurate_derivatives(value, x, (lower[index], upper[index]))

    @property
    def _step(self) -> float:
        """The relative step for differences of the gradient."""
        by_terms = self._sum is not None and all(term.grad for term in self._sum.terms)
        return STEP if by_terms or self.problem.grad is not None else NESTED_STEP

    def _gradient_at(self, x: Vector) -> Vector:
        return self.at(x).gradient()

    @lazy
    def _hessian(self) -> Matrix:
        problem, x = self.problem, self.x
        if problem.hess is not None:
            return returned_matrix(problem.hess(x.copy()), (x.size,) * 2, "hess")
        return forward_differences(
            self._gradient_at, x, self.gradient(), self.over.bounds, self._step, problem.sparsity
        )
