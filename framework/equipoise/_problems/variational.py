"""Variational inequalities, over fixed sets and over sets that move with x."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from equipoise import assumptions
from equipoise._derivatives.check import Derivative, constraint_derivatives
from equipoise._derivatives.differences import accurate_derivatives
from equipoise._derivatives.functions import Estimate, Field, Function, checked, is_function
from equipoise._derivatives.jacobians import Sparsity, as_sparsity
from equipoise._optimality.bifunctions import LinearSection
from equipoise._optimality.kkt import Kkt
from equipoise._optimality.rows import Rows, rows_of
from equipoise._optimality.system import NEWTON_DEFAULTS, System
from equipoise._problems.equations import VectorProblem
from equipoise._problems.equilibrium import bifunction_guarantees
from equipoise._result import Counts
from equipoise._sets.base import FeasibleSet
from equipoise._sets.constraints import Constraint
from equipoise._sets.region import as_set
from equipoise._sets.start import Start, place
from equipoise._support.arrays import Vector, returned


@attrs.frozen(eq=False)
class VariationalInequality(VectorProblem):
    """Find x in a convex set with `fun(x) @ (y - x) >= 0` for every y in it.

    The residual is that of the KKT conditions as a complementarity problem; for a set with a
    projection it is at least the largest entry of `|project(x - fun(x)) - x|`. The result has the
    multipliers. The other arguments are as for `Equations`; `row_names` goes on through the
    values of the constraints.

    Attributes:
        over: A set, SciPy's `Bounds`, `LinearConstraint` or `NonlinearConstraint`, or a list of
            these, which must all hold.
    """

    over: FeasibleSet = attrs.field(default=None, converter=as_set)

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        return bifunction_guarantees(self.over)

    @property
    def derivatives(self) -> Iterator[Derivative]:
        yield from super().derivatives
        yield from constraint_derivatives(self.over)

    def start(self, x0: Start, counts: Counts) -> System:
        x, over = place(x0, self.over)
        conditions = Kkt.of_set(self._field(over, counts, x.size), over, x)
        conditions.section = functools.partial(LinearSection, over=over)
        return conditions.first(x, x0, self)


@attrs.frozen(eq=False)
class QuasiVariationalInequality:
    """Find x in K(x) with `fun(x) @ (y - x) >= 0` for every y in K(x).

    K(x) holds the y in `over` with `constraints(x, y) <= 0`, which must be convex in y. Its
    derivatives come from finite differences. The rest is as for `VariationalInequality`; the
    multipliers of `constraints` come first.
    """

    fun: Function = attrs.field(validator=is_function)
    constraints: Callable[[Vector, Vector], Any] = attrs.field(validator=is_function)
    jac: Function | None = attrs.field(default=None, validator=is_function)
    over: FeasibleSet = attrs.field(default=None, converter=as_set)
    sparsity: Sparsity | None = attrs.field(default=None, converter=as_sparsity, kw_only=True)

    defaults: ClassVar[Mapping[str, str]] = NEWTON_DEFAULTS

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        return self.over.guarantees & {assumptions.CONDITIONS}

    @property
    def derivatives(self) -> Iterator[Derivative]:
        """Those that the user gave."""
        return VariationalInequality(self.fun, self.jac, self.over).derivatives

    def start(self, x0: Start, counts: Counts) -> System:
        x, over = place(x0, self.over)
        evaluate = checked(self.fun, "fun", counts, x.size)
        field = Field(evaluate, self.jac, "jac", over.bounds, counts, self.sparsity)
        rows = [_MovingRows(self.constraints, x, over), *rows_of(over, x)]
        return Kkt(field, over.bounds, rows).first(x, x0, self)


class _MovingRows(Rows):
    """Constraints whose values are taken at y = x, and whose normals are derivatives in y alone."""

    def __init__(self, both: Callable[[Vector, Vector], Any], x: Vector, over: FeasibleSet) -> None:
        diagonal = Constraint(lambda y: both(y.copy(), y), -np.inf, 0.0)
        super().__init__(diagonal, "constraints", x, over.bounds, slice(None))
        self._both = both

    def _normals(self, x: Vector) -> Estimate:
        def in_y(y: Vector) -> Vector:
            return returned(self._both(x.copy(), y), (self.size,), self.name)

        return Estimate(*accurate_derivatives(in_y, x, self.bounds))
