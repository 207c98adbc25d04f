"""The form that equations, complementarity and optimality conditions all take."""

from __future__ import annotations

import math
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from equipoise._derivatives.check import Mismatch, wrong_derivative
from equipoise._derivatives.differences import accurate_derivatives
from equipoise._derivatives.functions import Estimate, Field, inwards
from equipoise._optimality import diagnosis, poles
from equipoise._optimality.explanation import explained
from equipoise._optimality.judge import Judge
from equipoise._optimality.names import check_count, variable_name
from equipoise._optimality.probes import Probes, natural_residual, units_of
from equipoise._optimality.units import away
from equipoise._result import Counts, Result
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box
from equipoise._sets.start import Start
from equipoise._support.arrays import Indices, Vector, largest, read_only
from equipoise._support.errors import InputError
from equipoise._support.lazy import lazy
from equipoise.matrices import Matrix, is_finite, is_operator

NEWTON_DEFAULTS: Mapping[str, str] = MappingProxyType(
    {
        "globalization": "block-descent(tries=2)",
        "merit": "fischer-burmeister",
        "selector": "whole",
        "direction": "newton",
        "line_search": "armijo",
        "reference": "monotone",
    }
)


class Conditions:
    """One run's view of a problem as F(w) complementary to the box `bounds`.

    This class serves where the unknowns w are the user's x. A subclass appends multipliers.

    Attributes:
        size: The number of the user's variables.
        domain: Where F is sure to be defined, and a solution must lie.
        section: Makes the bifunction's section at a point, if the problem has one.
        problem: What the user stated, for its names and its derivatives.
    """

    problem: Any = None
    minimizes = False

    def __init__(self, field: Field, bounds: Box, domain: FeasibleSet) -> None:
        self.field, self.bounds, self.domain = field, bounds, domain
        self.size = field.bounds[0].size
        self.counts: Counts = field.counts
        self.section: Callable[[System], Section] | None = None
        self.fixed = np.equal(*domain.bounds).nonzero()[0]

    def evaluate(self, unknowns: Vector) -> tuple[Estimate, Any]:
        """Return F, and any notes that the other methods want back."""
        return self.field.evaluate(unknowns), None

    def jacobian(self, system: System) -> Matrix:
        """Return the Jacobian of F."""
        return self.field.jacobian(system.unknowns, system.values)

    def residual(self, system: System) -> float:
        """Return the largest entry of `|project(w - F) - w|`, allowing for F's errors."""
        values, errors = system.estimate
        if errors is None:
            return largest(self.bounds.projected_step(system.unknowns, -values))
        steps = (self.bounds.projected_step(system.unknowns, e - values) for e in (errors, -errors))
        return largest(np.concatenate(list(steps)))

    def has_matrix(self, system: System) -> bool:
        """Return whether the entries of the Jacobian can be had at a fair price."""
        if not (system.defined and self.field.affordable):
            return False
        return not is_operator(system.jacobian) and is_finite(system.jacobian)

    def doubt(self, system: System, tol: float) -> float:
        """Return the error in the problem's own units, if a small residual hides a large one."""
        if system.pole is not None:
            return 1.0
        if not self.minimizes and self.has_matrix(system):
            if (found := self.judge.doubt(system, tol)) and self.field.sharpen(system.jacobian):
                self.judge.forget()
            return found
        if (outlook := self.outlook(system)) and outlook.endless:
            return 1.0
        return system.residual and self.in_units(system, tol)

    def outlook(self, system: System, least: float = poles.GAIN) -> poles.Outlook | None:
        """Return what an objective gains far out, if these are the conditions of one."""
        if not self.minimizes:
            return None
        here = system.unknowns, self.size, system.estimate, self.domain
        return poles.outlook(*here, lambda w: system.at(w).values, least)

    def in_units(self, system: System, tol: float) -> float:
        """Return that error as far as probes show it."""
        x = system.x

        def residual(sizes: Vector, length: float) -> float:
            return self._scaled(system, units_of(sizes), min(1.0, length))

        def values(x: Vector) -> Vector:
            return system.at(x).values

        return self._units.scaled_residual(x, self.domain, values, system.values, residual, tol)

    def _scaled(self, system: System, units: Vector, length: float) -> float:
        return natural_residual(self.bounds, system.x, system.estimate, units, length)

    def further_residual(self, system: System) -> float:
        """Return the residual of any further test that a solution must pass."""
        return 0.0

    def escape(self, system: System) -> Vector | None:
        """Return where to go on from, if a test rejects a point and knows a better one.

        Variables that ran away go back to 0 or their nearest bound, and the others stay.
        """
        if not (system.runaways.size and self.has_matrix(system)):
            return None
        unknowns = system.unknowns.copy()
        unknowns[: self.size][self.judge.adrift(system)] = 0.0
        return self.domain.project(unknowns)[: self.size]

    def fitted(self, system: System) -> System:
        """Return the system at the same x, with the multipliers that suit it best."""
        return system

    def room(self, x: Vector) -> Vector:
        """Return the values that go with the multipliers."""
        return np.zeros(0)

    def normals(self, system: System) -> Matrix:
        """Return minus the Jacobian of those values."""
        return np.zeros((0, self.size))

    def minimized(self, x: Vector) -> float:
        """Return the objective whose optimality conditions these are; NaN if there is none."""
        return math.nan

    def result(self, system: System, **fields: Any) -> Result:
        """Return the result at a point."""
        return Result(**fields)

    def variable(self, j: int) -> str:
        """Return the name of a variable."""
        return variable_name(self.problem, j)

    def row(self, i: int) -> str:
        """Return the name of a value."""
        names = getattr(self.problem, "row_names", None)
        return str(names[i]) if names else f"fun[{i}]"

    def named_rows(self, system: System) -> int:
        """Return how many names `row_names` must have."""
        return system.values.size

    @lazy
    def mismatch(self) -> Mismatch | None:
        """A wrong entry of the user's derivatives, a little off the start, which may be a kink."""
        x, bounds = self.judge.start[: self.size], self.field.bounds
        near = away(x, Box(*bounds), 1e-2 * np.where(x != 0, np.abs(x), 1.0), 0)
        return wrong_derivative(self.problem, near, bounds, self.counts)

    def findings(self, system: System) -> list[str]:
        """Return sentences on why a method gave up at a point."""
        return diagnosis.findings(system, self)

    def first(self, x: Vector, x0: Start, problem: Any = None) -> System:
        """Return the system at the start `x`, which the user gave as `x0` for `problem`."""
        self.problem = problem
        self._units = Probes(x, self.minimizes)
        multipliers = np.zeros((self.domain.size or 0) - x.size)
        system = System(self, np.concatenate((x, multipliers)))
        if not system.defined and (x0 is None or np.any(x != x0)):  # then we chose the bound
            nudged = np.concatenate((inwards(x, self.field.bounds, 1e-2), multipliers))
            system = system.at(self.domain.project(nudged))
        for kind, count in (("variable", x.size), ("row", self.named_rows(system))):
            check_count(getattr(problem, f"{kind}_names", None), count, f"{kind}_names", f"{kind}s")
        if not system.defined:
            entry = np.isfinite(system.values).argmin()
            what = (
                Conditions.row(self, int(entry)) if not multipliers.size else "fun or a constraint"
            )
            raise InputError(f"{what} is {system.values[entry]} at x0: start where it is finite")
        self.judge = Judge(system.unknowns, system.values)
        return system


class System:
    """A problem's conditions at one point: `values` complementary to `lower <= unknowns <= upper`.

    That is, each value is 0 unless its unknown is on a bound: then it may be positive at a lower
    and negative at an upper one. Equations have infinite bounds. Each attribute is computed when
    first read, and once.

    Attributes:
        unknowns: The user's variables, and then any multipliers.
        conditions: What all points of one run share.
    """

    objective = None

    def __init__(self, conditions: Conditions, unknowns: Vector) -> None:
        self.conditions, self.unknowns = conditions, read_only(unknowns)

    def at(self, unknowns: Vector) -> System:
        """Return the system at another point, which takes the array over. Fixed variables stay."""
        fixed = self.conditions.fixed
        if fixed.size:
            unknowns = unknowns.copy()
            unknowns[fixed] = self.unknowns[fixed]
        return System(self.conditions, unknowns)

    @property
    def system(self) -> System:
        """Itself. Every candidate of a problem that guarantees `CONDITIONS` has this attribute."""
        return self

    @property
    def x(self) -> Vector:
        return self.unknowns[: self.conditions.size]

    @property
    def lower(self) -> Vector:
        """The lower bounds of the complementarity."""
        return self.conditions.bounds.lower

    @property
    def upper(self) -> Vector:
        """The upper bounds of the complementarity."""
        return self.conditions.bounds.upper

    @property
    def domain(self) -> FeasibleSet:
        """The set of unknowns within which the user's functions are sure to be defined."""
        return self.conditions.domain

    @lazy
    def _evaluated(self) -> tuple[Estimate, Any]:
        estimate, notes = self.conditions.evaluate(self.unknowns)
        read_only(estimate.values)
        return estimate, notes

    @property
    def estimate(self) -> Estimate:
        """The values, and their errors if they come from finite differences."""
        return self._evaluated[0]

    @property
    def notes(self) -> Any:
        """What the conditions kept from computing the values."""
        return self._evaluated[1]

    @lazy
    def values(self) -> Vector:
        """The function F."""
        values: Vector = self._evaluated[0].values
        return values

    @lazy
    def section(self) -> Section:
        """f(x, .), if the problem guarantees `BIFUNCTION`."""
        assert self.conditions.section is not None
        return self.conditions.section(self)

    @lazy
    def room(self) -> Vector:
        """The values that go with the multipliers, at the cost of the constraints alone."""
        return self.conditions.room(self.x)

    @property
    def normals(self) -> Matrix:
        """The gradient of each constraint that has a multiplier, pointing out of its room."""
        return self.conditions.normals(self)

    @lazy
    def minimized(self) -> float:
        """The objective, if these are the conditions of a minimisation."""
        return self.conditions.minimized(self.x)

    @lazy
    def defined(self) -> bool:
        """Whether all values are finite."""
        return largest(self.values) < math.inf

    @lazy
    def jacobian(self) -> Matrix:
        """The Jacobian of F."""
        return self.conditions.jacobian(self)

    @lazy
    def residual(self) -> float:
        found = self.conditions.residual(self) if self.defined else math.inf
        return math.inf if math.isnan(found) else found

    def doubt(self, tol: float) -> float:
        """Return the residual of the further tests: of units, and of a game's best responses."""
        return self.conditions.doubt(self, tol) or self.conditions.further_residual(self)

    def lend(self, solve: Callable[[Vector], Vector], rows: Any = 1.0, columns: Any = 1.0) -> None:
        """Spare the test of a solution its factorisation, for as long as the caller keeps `solve`.

        That should nearly invert the Jacobian, in these units of rows and columns, in the unknowns
        that are off their bounds. The test checks what it gives, so a poor one only costs time.
        """
        self.conditions.judge.lent = weakref.ref(solve), rows, columns

    @lazy
    def pole(self) -> int | None:
        """The unknown that nears a bound at which the function is infinite, if any does."""
        here, bounds = (self.unknowns, self.values, self.residual), (self.lower, self.upper)
        return poles.pole(*here, bounds, self.domain, lambda w: self.at(w).values)

    @lazy
    def at_rounding(self) -> bool:
        """Whether this is a solution but for the rounding of the values, or of differences."""
        conditions = self.conditions
        if not (self.residual < math.inf and conditions.has_matrix(self)):
            return False
        near = diagnosis.at_rounding(self, conditions.judge)
        return near and self.pole is None and not conditions.further_residual(self)

    @lazy
    def conflict(self) -> Indices:
        """Rows that look linear and cannot all hold, so that there is no solution; or none."""
        if not self.conditions.has_matrix(self):
            return np.zeros(0, np.intp)
        return diagnosis.conflict(self, self.conditions.judge.start)

    @property
    def wrong_derivatives(self) -> bool:
        """Whether the user's derivatives disagree with finite differences near the start."""
        return self.conditions.mismatch is not None

    @property
    def runaways(self) -> Indices:
        """The variables that are as far out as where the test of a solution saw them run away."""
        return np.array(self.conditions.judge.running(self.x), np.intp)

    def escape(self) -> System | None:
        """Return a better start, if this point is a runaway, a saddle or no equilibrium."""
        x = self.conditions.escape(self)
        return None if x is None else self.at(np.concatenate((x, 0.0 * self.unknowns[x.size :])))

    @property
    def noise(self) -> float:
        """The largest error that finite differences leave in the values."""
        return 0.0 if self.estimate.errors is None else largest(self.estimate.errors)

    def result(self, **fields: Any) -> Result:
        return self.conditions.result(self, **explained(self, fields))


class Section(ABC):
    """f(x, .) at the x of one system; `candidate.section` where a problem guarantees `BIFUNCTION`.

    Attributes:
        system: The system, whose values start with the gradient of f(x, .) at x.
        over: The feasible set.
        counts: The run's tally.
    """

    def __init__(self, system: System, over: FeasibleSet) -> None:
        self.system, self.x, self.over = system, system.x, over
        self.counts = system.conditions.field.counts

    @abstractmethod
    def bifunction(self, x: Vector, y: Vector) -> Any:
        """Return f(x, y), for any x."""

    def value(self, y: Vector) -> float:
        """Return f(x, y)."""
        return float(self.bifunction(self.x.copy(), y.copy()))

    def gradient(self, y: Vector) -> Estimate:
        """Return the gradient in y, with its errors if it comes from finite differences."""
        x, bounds = self.x, self.over.bounds
        return Estimate(*accurate_derivatives(lambda z: self.bifunction(x.copy(), z), y, bounds))

    def gradient_x(self, y: Vector) -> Vector:
        """Return the gradient in x."""
        bounds = self.over.bounds
        return accurate_derivatives(lambda z: self.bifunction(z, y.copy()), self.x, bounds)[0]

    def minimizer(self, alpha: float) -> Vector | None:
        """Return the y that minimises f(x, y) + alpha |y - x|^2 / 2, if there is a closed form."""
        return None
