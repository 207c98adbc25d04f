"""Karush-Kuhn-Tucker conditions, as a complementarity problem in variables and multipliers."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from equipoise import assumptions, matrices
from equipoise._arrays import Vector, real_array, returned, returned_matrix
from equipoise._errors import InputError
from equipoise._problems.differences import accurate_derivatives
from equipoise._problems.functions import Estimate, Field
from equipoise._problems.jacobians import NESTED_STEP, STEP, forward_differences
from equipoise._problems.system import Conditions, System
from equipoise._result import Result
from equipoise._sets.base import FeasibleSet
from equipoise._sets.box import Box
from equipoise._sets.constraints import Constraint
from equipoise.matrices import Matrix


@attrs.frozen(kw_only=True, eq=False)
class KktResult(Result):
    """A `Result` with multipliers: F(x) + sum of J_i^T multipliers[i] + bound_multipliers = 0.

    Attributes:
        multipliers: An array for each constraint, in their order. An entry is positive where the
            upper limit binds, and negative where the lower one does.
        bound_multipliers: The same for the bounds on x.
    """

    multipliers: tuple[Vector, ...]
    bound_multipliers: Vector

    def summary(self) -> dict[str, Any]:
        return super().summary() | {"multipliers": [each.tolist() for each in self.multipliers]}


class Rows:
    """One constraint in a run: a row and a multiplier for each equality and each finite limit."""

    def __init__(
        self, constraint: Constraint, name: str, x: Vector, bounds: tuple[Vector, Vector]
    ) -> None:
        self.constraint, self.name, self.bounds = constraint, name, bounds
        self.size = real_array(constraint.fun(x.copy()), f"the value of {name}").size
        try:
            lower, upper = (
                np.broadcast_to(e, self.size) for e in (constraint.lower, constraint.upper)
            )
        except ValueError:
            raise InputError(f"{name} has {self.size} values, and limits of another size") from None
        above = np.flatnonzero(upper < np.inf)
        below = np.flatnonzero((lower > -np.inf) & (lower < upper))
        self._entry = np.concatenate((above, below))
        self._sign = np.repeat([1.0, -1.0], [above.size, below.size])
        self._limit = np.concatenate((upper[above], lower[below]))
        self.least = np.where((lower == upper)[self._entry], -np.inf, 0.0)

    def values(self, x: Vector) -> Vector:
        """Return the constraint's own values."""
        return returned(self.constraint.fun(x.copy()), (self.size,), self.name)

    def room(self, values: Vector) -> Vector:
        """Return each row's distance from its limit: negative where that is violated."""
        return np.asarray(self._sign * (self._limit - values[self._entry]))

    def merged(self, multipliers: Vector) -> Vector:
        """Return one signed multiplier for each of the constraint's own values."""
        return np.asarray(np.bincount(self._entry, self._sign * multipliers, self.size), np.float64)

    def spread(self, matrix: Matrix) -> Matrix:
        """Return the signed rows of a matrix that has one for each of the constraint's values."""
        if isinstance(matrix, np.ndarray):
            return self._sign[:, None] * matrix[self._entry]
        from scipy.sparse import csr_array

        places = np.arange(self._entry.size), self._entry
        pick, matrix = matrices.alike(
            csr_array((self._sign, places), (places[0].size, self.size)), matrix
        )
        return pick @ matrix

    def normals(self, x: Vector) -> Estimate:
        """Return the matrix whose transpose turns multipliers into forces on x."""
        if self.constraint.jac is None:
            return Estimate(*accurate_derivatives(self.values, x, self.bounds))
        shape, name = (self.size, x.size), f"the jac of {self.name}"
        return Estimate(returned_matrix(self.constraint.jac(x.copy()), shape, name))

    def jacobian(self, x: Vector, state: "_State") -> Matrix:
        """Return the Jacobian of the values. Where a set does not move, that is `normals`."""
        return state.normals

    def curvature(self, x: Vector, state: "_State", sparse: bool) -> Matrix | None:
        """Return the Jacobian of the force; None if it is zero."""
        constraint, weights = self.constraint, state.weights
        if constraint.linear or not weights.any():
            return None
        if constraint.hess is not None:
            matrix = constraint.hess(x.copy(), weights.copy())
            return returned_matrix(matrix, (x.size, x.size), f"the hess of {self.name}")

        def force(y: Vector) -> Vector:
            return np.asarray(self.normals(y).values.T @ weights)

        step = NESTED_STEP if constraint.jac is None else STEP
        return forward_differences(
            force, x, state.normals.T @ weights, self.bounds, step, None, sparse
        )


class _State(NamedTuple):
    """A constraint at one point."""

    values: Vector
    normals: Matrix
    weights: Vector


class Kkt(Conditions):
    """F(x) plus the constraints' forces against x, and their room against the multipliers."""

    def __init__(
        self,
        field: Field,
        over: FeasibleSet,
        rows: Sequence[Rows],
        objective: Callable[[Vector], float] | None = None,
    ) -> None:
        lower, upper = over.bounds
        least = np.concatenate([lower, *(each.least for each in rows)])
        box = Box(least, np.concatenate((upper, np.full(least.size - lower.size, np.inf))))
        super().__init__(field, box, box)
        self.over, self.rows, self._objective = over, rows, objective
        ends = np.cumsum([lower.size, *(each.least.size for each in rows)]).tolist()
        self.places = list(map(slice, ends, ends[1:]))
        self._projects = bool(rows) and assumptions.PROJECTION in over.guarantees

    @classmethod
    def of_set(
        cls,
        field: Field,
        over: FeasibleSet,
        x: Vector,
        objective: Callable[[Vector], float] | None = None,
    ) -> "Kkt":
        """Return the conditions for F over a set, whose constraints are sized at `x`."""
        rows = [Rows(c, f"constraint {i}", x, over.bounds) for i, c in enumerate(over.constraints)]
        return cls(field, over, rows, objective)

    def evaluate(self, unknowns: Vector) -> tuple[Estimate, Any]:
        x = unknowns[: self.size]
        own, errors = self.field.evaluate(x)
        total, rooms, states = own, [], []
        for rows, place in zip(self.rows, self.places, strict=True):
            (normals, doubt), weights = rows.normals(x), rows.merged(unknowns[place])
            states.append(_State(rows.values(x), normals, weights))
            rooms.append(rows.room(states[-1].values))
            total = total + normals.T @ weights
            if doubt is not None:
                errors = np.abs(weights) @ doubt + (0.0 if errors is None else errors)
        if errors is not None:
            errors = np.concatenate((errors, np.zeros(unknowns.size - x.size)))
        return Estimate(np.concatenate([total, *rooms]), errors), (own, states)

    def jacobian(self, system: System) -> Matrix:
        x, (own, states) = system.x, system.notes
        corner = self.field.jacobian(x, own)
        pairs = [(rows, s) for rows, s in zip(self.rows, states, strict=True) if rows.least.size]
        if not pairs:
            return corner
        bends = (rows.curvature(x, s, not isinstance(corner, np.ndarray)) for rows, s in pairs)
        corner = matrices.add(corner, *(bend for bend in bends if bend is not None))
        forces = matrices.blocks([[rows.spread(s.normals)] for rows, s in pairs])
        slopes = matrices.blocks([[rows.spread(rows.jacobian(x, s))] for rows, s in pairs])
        return matrices.blocks([[corner, forces.T], [-slopes, None]])

    def residual(self, system: System) -> float:
        """Return that of the conditions, or that by the set's projection if it is more."""
        residual = super().residual(system)
        if self._projects:
            step = self.over.projected_step(system.x, -system.notes[0])
            residual = max(residual, float(np.abs(step).max()))
        return residual

    def room(self, x: Vector) -> Vector:
        return np.concatenate([x[:0], *(rows.room(rows.values(x)) for rows in self.rows)])

    def minimised(self, x: Vector) -> float:
        return super().minimised(x) if self._objective is None else self._objective(x)

    def report(self, system: System, fields: dict[str, Any]) -> dict[str, Any]:
        """Return the fields of a result, with the multipliers."""
        x, size = system.x, self.size
        force = -system.values[:size]
        binds = np.where(force > 0, system.upper[:size] - x, x - system.lower[:size]) < np.abs(
            force
        )
        rooms = system.values[size:]
        violation = np.where(system.lower[size:] < 0, np.abs(rooms), -rooms).max(initial=0.0)
        if violation > 0.01 * system.residual and not fields["status"].success:
            fields["message"] += (
                f" The constraints are violated by {violation:.2g} there: they may be infeasible."
            )
        return fields | {
            "objective": None if self._objective is None else system.minimised,
            "multipliers": tuple(state.weights for state in system.notes[1]),
            "bound_multipliers": np.where(binds, force, 0.0),
        }

    def result(self, system: System, **fields: Any) -> Result:
        return KktResult(**self.report(system, fields))
