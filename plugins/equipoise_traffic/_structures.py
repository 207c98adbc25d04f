"""The arrays that compiled code works on. Nodes, links, pairs and paths are numbered from 0."""

from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from equipoise import Vector

Ids: TypeAlias = NDArray[np.int32]
Offsets: TypeAlias = NDArray[np.int64]


class Graph(NamedTuple):
    """The usable links, sorted by tail: node n is left by `first_out[n] : first_out[n + 1]`.

    `through` tells the nodes that a path may cross.
    """

    first_out: Ids
    tail: Ids
    head: Ids
    through: NDArray[np.bool_]


class Pairs(NamedTuple):
    """The demand, by origin: that of `origin[o]` lies at `first[o] : first[o + 1]`."""

    origin: Ids
    first: Offsets
    destination: Ids
    volume: Vector


class Costs(NamedTuple):
    """Link costs `fixed + weight * (flow / capacity) ** power`; power > 0 throughout."""

    fixed: Vector
    weight: Vector
    capacity: Vector
    power: Vector


class Load(NamedTuple):
    """The links at some flows: `delay` is the part of `cost` that grows, at the slope `rate`."""

    flow: Vector
    cost: Vector
    delay: Vector
    rate: Vector

    @classmethod
    def empty(cls, links: int) -> Self:
        """Return arrays for so many links."""
        return cls(*np.zeros((4, links)))

    def copy(self) -> Self:
        """Return a copy that shares nothing."""
        return type(self)(*(array.copy() for array in self))


class Paths(NamedTuple):
    """Paths and their flows.

    Pair q has the paths `first_path[q] : first_path[q + 1]`, and path p the links at
    `first_link[p] : first_link[p + 1]`, from the destination back to the origin.
    """

    first_path: Offsets
    first_link: Offsets
    links: Ids
    flow: Vector

    @classmethod
    def empty(cls, pairs: int, paths: int, links: int) -> Self:
        """Return room for so many pairs, paths and links."""
        offsets = np.zeros(pairs + 1, np.int64), np.zeros(paths + 1, np.int64)
        return cls(*offsets, np.empty(links, np.int32), np.zeros(paths))

    def trimmed(self) -> Self:
        """Return these paths without the room that was not filled."""
        count = self.first_path[-1]
        links = self.links[: self.first_link[count]]
        return type(self)(self.first_path, self.first_link[: count + 1], links, self.flow[:count])
