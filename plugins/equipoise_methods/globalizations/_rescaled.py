"""A system whose small functions are brought to the size of the rest."""

from typing import Any, Self

import attrs
import numpy as np

import equipoise as eq
from equipoise import matrices
from equipoise.toolkit import System, largest, lazy

_SMALL = 1e-4


@attrs.frozen(eq=False, slots=False)
class Rescaled:
    """The values of `plain` over `units`, with its unknowns over `lengths`, which are 1 for x.

    In all else, and so as a candidate, it is that system.
    """

    plain: System
    units: eq.Vector
    lengths: eq.Vector

    def __getattr__(self, name: str) -> Any:
        return getattr(self.plain, name)

    @property
    def system(self) -> Self:
        return self

    def at(self, unknowns: eq.Vector) -> Self:
        return type(self)(self.plain.at(unknowns * self.lengths), self.units, self.lengths)

    def escape(self) -> Self | None:
        better = self.plain.escape()
        return None if better is None else type(self)(better, self.units, self.lengths)

    @lazy
    def unknowns(self) -> eq.Vector:
        return self.plain.unknowns / self.lengths

    @lazy
    def values(self) -> eq.Vector:
        return self.plain.values / self.units

    @lazy
    def jacobian(self) -> matrices.Matrix:
        columns = matrices.scaled(self.plain.jacobian.T, self.lengths).T
        return matrices.scaled(columns, 1 / self.units)

    @property
    def room(self) -> eq.Vector:
        return self.plain.room / self.units[self.plain.x.size :]

    @property
    def minimized(self) -> float:
        return self.plain.minimized / float(self.units[0])


def rescaled(system: System) -> Rescaled | None:
    """Return the system in the units that its values and its Jacobian show, if any is small."""
    size, sizes = system.x.size, np.abs(system.values)
    if sizes.min() >= _SMALL or matrices.is_operator(jacobian := system.jacobian):
        return None
    reach = max(1.0, largest(system.x)) * (np.arange(system.unknowns.size) < size)
    sizes = np.fmax(sizes, abs(jacobian) @ reach)
    if constrained := system.unknowns.size > size:
        sizes[:size] = sizes[:size].max()  # the forces must stay one gradient
    units = np.where((sizes > 1e-100) & (sizes < _SMALL), sizes, 1.0)
    if units.min() == 1:
        return None
    lengths = np.r_[np.ones(size), units[0] / units[size:] if constrained else ()]
    return Rescaled(system, units, lengths)
