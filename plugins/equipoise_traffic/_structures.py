"""The arrays that compiled code works on. Nodes, links, pairs and paths are numbered from 0."""

from collections.abc import Iterable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from equipoise import Vector

Id = np.uint32  # unsigned, so that compiled indexing need not look for negative numbers
Ids: TypeAlias = NDArray[np.uint32]
Offsets: TypeAlias = NDArray[np.int64]

NONE = 2**32 - 1
"""The id of nothing."""

LANES = 16
"""The number of origins whose shortest paths are found at once."""


class Link(NamedTuple):
    """One link at some flow, as a cost function sees it. The rest are the network's columns.

    An open link without a capacity has an infinite one here.
    """

    flow: float
    capacity: float
    free_flow_time: float
    b: float
    power: float


class Rule(NamedTuple):
    """A compiled method of a part, and the numbers to call it with."""

    address: int
    options: Vector


class Graph(NamedTuple):
    """The usable links, sorted by tail: node n is left by `first_out[n] : first_out[n + 1]`.

    A path may cross every node. A zone that it must not cross is two nodes here, one that links
    only leave and one that they only enter.
    """

    first_out: Ids
    tail: Ids
    head: Ids


class Arcs(NamedTuple):
    """The graph's links, then any shortcuts. Shortcut a stands for the two arcs `halves[a]`."""

    tail: Ids
    head: Ids
    cost: Vector
    halves: Ids


class Labels(NamedTuple):
    """Shortest paths from `LANES` origins: by node and lane, the distance and the last arc."""

    distance: Vector
    last_arc: Ids

    @classmethod
    def empty(cls, nodes: int) -> Self:
        """Return room for so many nodes."""
        return cls(np.empty((nodes, LANES)), np.empty((nodes, LANES), Id))


class Pairs(NamedTuple):
    """The demand of some origins: that of `origin[o]` lies at `first[o] : first[o + 1]`."""

    origin: Ids
    first: Offsets
    destination: Ids
    volume: Vector


class Costs(NamedTuple):
    """Link costs: `charge`, plus the time by `rule` from the columns of a `Link`.

    If `marginal`, a link's cost includes the delay that one more vehicle causes to the others.
    """

    rule: Rule
    marginal: bool
    charge: Vector
    capacity: Vector
    free_flow_time: Vector
    b: Vector
    power: Vector


class Load(NamedTuple):
    """The links at some flows, with their costs and the slopes and integrals of those."""

    flow: Vector
    cost: Vector
    rate: Vector
    integral: Vector

    @classmethod
    def empty(cls, links: int) -> Self:
        """Return arrays for so many links."""
        return cls(*np.zeros((4, links)))

    def copy(self) -> Self:
        """Return a copy that shares nothing."""
        return type(self)(*(array.copy() for array in self))


class Forest(NamedTuple):
    """The paths of some `Pairs` and their flows, with each common beginning stored once.

    Origin o has a tree of the twigs `first_twig[o] : first_twig[o + 1]`, which are numbered from 0
    within it. Twig 0 is the empty path, and any other is its earlier `parent` and one more `link`.
    Pair q has the paths `first_path[q] : first_path[q + 1]`, and path p is the twig `tip[p]`.
    """

    first_twig: Offsets
    parent: Ids
    link: Ids
    first_path: Offsets
    tip: Ids
    flow: Vector

    @classmethod
    def empty(cls, pairs: Pairs, twigs: int, paths: int) -> Self:
        """Return room for so many twigs and paths."""
        return cls(
            np.zeros(pairs.origin.size + 1, np.int64),
            np.empty(twigs, Id),
            np.empty(twigs, Id),
            np.zeros(pairs.volume.size + 1, np.int64),
            np.empty(paths, Id),
            np.empty(paths),
        )

    def trimmed(self) -> Self:
        """Return a copy without the room that was not filled."""
        twigs, paths = slice(self.first_twig[-1]), slice(self.first_path[-1])
        return self._replace(
            parent=self.parent[twigs].copy(),
            link=self.link[twigs].copy(),
            tip=self.tip[paths].copy(),
            flow=self.flow[paths].copy(),
        )

    @property
    def largest_tree(self) -> int:
        """The most twigs that any origin has."""
        return int(np.diff(self.first_twig).max(initial=1))


class Paths(NamedTuple):
    """Paths as lists of links, and their flows.

    Pair q has the paths `first_path[q] : first_path[q + 1]`, and path p the links at
    `first_link[p] : first_link[p + 1]`, from the destination back to the origin.
    """

    first_path: Offsets
    first_link: Offsets
    links: Ids
    flow: Vector


def offsets(counts: NDArray[np.integer | np.bool_]) -> Offsets:
    """Return where each of consecutive groups of these sizes starts, and where the last ends."""
    found = np.zeros(counts.size + 1, np.int64)
    np.cumsum(counts, out=found[1:])
    return found


def chained(groups: Iterable[Offsets]) -> Offsets:
    """Return the offsets into the concatenation of arrays that have these offsets."""
    return offsets(np.concatenate([np.diff(first) for first in groups]))
