"""Variational inequalities."""

from collections.abc import Iterator

import attrs
from numpy.typing import ArrayLike

from equipoise import assumptions
from equipoise._problems.base import Derivative, constraint_derivatives, place
from equipoise._problems.equations import VectorProblem
from equipoise._problems.kkt import Kkt
from equipoise._problems.system import System
from equipoise._result import Counts
from equipoise._sets.base import FeasibleSet
from equipoise._sets.region import as_set


@attrs.frozen(eq=False)
class VariationalInequality(VectorProblem):
    """Find x in a convex set with `fun(x) @ (y - x) >= 0` for every y in it.

    The residual is that of the KKT conditions as a complementarity problem; for a set with a
    projection it is at least the largest entry of `|project(x - fun(x)) - x|`. The result has the
    multipliers. `jac` and `sparsity` are as for `Equations`.

    Attributes:
        over: A set, SciPy's `Bounds`, `LinearConstraint` or `NonlinearConstraint`, or a list of
            these, which must all hold.
    """

    over: FeasibleSet = attrs.field(default=None, converter=as_set)

    @property
    def guarantees(self) -> frozenset[assumptions.Assumption]:
        return self.over.guarantees

    @property
    def derivatives(self) -> Iterator[Derivative]:
        yield from super().derivatives
        yield from constraint_derivatives(self.over)

    def start(self, x0: ArrayLike | None, counts: Counts) -> System:
        x, over = place(x0, self.over)
        return Kkt.of_set(self._field(over, counts, x.size), over, x).first(x, x0)
