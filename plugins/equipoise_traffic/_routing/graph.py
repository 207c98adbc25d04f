"""The arrays that shortest paths work on. Nodes and links are numbered from 0."""

from typing import Any, NamedTuple, Self

import numpy as np

from equipoise import Vector
from equipoise_traffic._model.paths import Id, Ids

LANES = 16
"""The number of origins whose shortest paths are found at once."""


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
        return cls(_rows(nodes, np.float64), _rows(nodes, Id))


def _rows(nodes: int, kind: type[np.generic]) -> Any:
    """Return a table whose rows begin at cache lines, so that no vector straddles two."""
    room = np.empty((nodes + 1) * LANES, kind)
    start = -room.ctypes.data % 64 // room.itemsize
    return room[start : start + nodes * LANES].reshape(nodes, LANES)
