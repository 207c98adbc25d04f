"""KKT systems with a multiplier for every bound."""

from typing import Any, Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import System, SystemPoint, lazy
from equipoise_methods.merits._fischer_burmeister import NO_BOUND, point_of
from equipoise_methods.merits._system import system_guarantees


@attrs.frozen
class Kkt:
    """The norm of (41) in Bonettini and Tinti: Fischer-Burmeister on the full KKT system.

    Each finite bound gets a multiplier, which starts at 0. That makes this form far more fragile
    than `fischer-burmeister`, which needs none.
    """

    needs = (assumptions.CONDITIONS,)
    guarantees = system_guarantees(squared=False, inside=False)

    def evaluate(self, candidate: Any) -> SystemPoint:
        return point_of(Lifted.of(candidate.system, 0.0), None)


@attrs.frozen(eq=False, slots=False)
class Lifted:
    """A system whose variables are free, their bounds being constraints with multipliers.

    Attributes:
        normals: The matrix N of those constraints, N w + offsets >= 0.
    """

    system: System
    unknowns: eq.Vector
    normals: matrices.Matrix
    offsets: eq.Vector
    lower: eq.Vector
    upper: eq.Vector

    @classmethod
    def of(cls, system: System, multiplier: float) -> Self:
        """Lift a system, with this value for the new multipliers."""
        from scipy.sparse import csr_array

        size, lower, upper = system.unknowns.size, system.lower, system.upper
        own = (np.arange(size) < system.x.size) & (lower < upper)
        below, above = (
            np.flatnonzero(own & (lower > -NO_BOUND)),
            np.flatnonzero(own & (upper < NO_BOUND)),
        )
        signs = np.repeat([1.0, -1.0], [below.size, above.size])
        normals = csr_array(
            (signs, (np.arange(signs.size), np.r_[below, above])), (signs.size, size)
        )
        return cls(
            system,
            np.r_[system.unknowns, np.full(signs.size, multiplier)],
            normals,
            np.r_[-lower[below], upper[above]],
            np.r_[np.where(own, -np.inf, lower), np.zeros(signs.size)],
            np.r_[np.where(own, np.inf, upper), np.full(signs.size, np.inf)],
        )

    def at(self, unknowns: eq.Vector) -> Self:
        system = self.system.at(unknowns[: self.system.unknowns.size])
        whole = np.concatenate((system.unknowns, unknowns[system.unknowns.size :]))
        return attrs.evolve(self, system=system, unknowns=whole)

    @lazy
    def values(self) -> eq.Vector:
        if not self.offsets.size:
            return self.system.values
        inner = self.system.unknowns
        forces = self.normals.T @ self.unknowns[inner.size :]
        return np.concatenate((self.system.values - forces, self.normals @ inner + self.offsets))

    @lazy
    def jacobian(self) -> matrices.Matrix:
        corner, normals = self.system.jacobian, self.normals
        if not self.offsets.size:
            return corner
        normals = normals.toarray() if isinstance(corner, np.ndarray) else normals
        return matrices.blocks([[corner, -normals.T], [normals, None]])
