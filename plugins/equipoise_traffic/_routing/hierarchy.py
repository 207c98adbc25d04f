"""Shortest paths by a customizable contraction hierarchy, from many origins in one sweep.

The hierarchy is that of Dibbelt, Strasser and Wagner, and the sweep is PHAST, by Delling,
Goldberg, Nowatzyk and Werneck. Eliminating the nodes in their order joins each one's later
neighbours by shortcuts. Every shortest path then has a twin that only rises and then only falls
in that order, so two passes over the edges find them all, without a heap or a branch.
Paths between zones meet only the nodes that a zone can rise to, and the others are left out, as in
the restricted sweep of Delling, Goldberg and Werneck.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from equipoise_traffic._compiler.jit import inline, kernel
from equipoise_traffic._model.paths import NONE, Ids, Offsets
from equipoise_traffic._routing.graph import Arcs, Labels
from equipoise_traffic._routing.lanes import relax


class Hierarchy(NamedTuple):
    """The edges, sorted: `first_edge[n] : first_edge[n + 1]` join node n to later nodes.

    After the graph's `links` arcs, edge e has the rising arc 2e and the falling arc 2e + 1.
    `arc_of` gives the one that runs beside each link. The first `uncrossed` nodes lack links in or
    links out, and so need no shortcuts. `swept` are the nodes that a zone can rise to, and
    `falling` the edges down to those, in the order of the sweep.
    """

    first_edge: Offsets
    lower: Ids
    upper: Ids
    arc_of: Ids
    links: int
    uncrossed: int
    swept: Ids
    falling: Ids


@kernel
def eliminate(lower: Ids, upper: Ids, above: Ids, seen: Ids, found: Ids) -> int:
    """Write the edges that elimination leaves into the rows of `found`, and return their number.

    The given edges are sorted by `upper`. `above` and `seen` start as NONE for every node, and
    the first becomes the elimination tree. Returns -1 as soon as there is no more room.
    """
    count = 0
    for edge in range(lower.size):
        node, top = lower[edge], upper[edge]
        while node != top and seen[node] != top:
            if count == len(found):
                return -1
            found[count, 0], found[count, 1], seen[node] = node, top, top
            count += 1
            if above[node] == NONE:
                above[node] = top
            node = above[node]
    return count


@kernel
def mark_above(lower: Ids, upper: Ids, marked: NDArray[np.bool_]) -> None:
    """Mark every node that a marked one can rise to, by edges that are sorted by `lower`."""
    for edge in range(lower.size):
        marked[upper[edge]] |= marked[lower[edge]]


@inline
def _offer(arcs: Arcs, arc: int, cost: float, first: int, second: int) -> None:
    if cost < arcs.cost[arc]:
        arcs.cost[arc], arcs.halves[arc, 0], arcs.halves[arc, 1] = cost, first, second


@kernel
def customize(hierarchy: Hierarchy, arcs: Arcs) -> None:
    """Lower each shortcut's cost from infinity to that of the best way through earlier nodes."""
    first_edge, upper, links = hierarchy.first_edge, hierarchy.upper, hierarchy.links
    cost = arcs.cost
    for link in range(links):
        _offer(arcs, hierarchy.arc_of[link], cost[link], link, link)
    for node in range(hierarchy.uncrossed, first_edge.size - 1):
        for near in range(first_edge[node], first_edge[node + 1]):
            across = first_edge[upper[near]]
            for far in range(near + 1, first_edge[node + 1]):
                while upper[across] != upper[far]:
                    across += 1
                arc, to_near, to_far = links + 2 * across, links + 2 * near, links + 2 * far
                _offer(arcs, arc, cost[to_near + 1] + cost[to_far], to_near + 1, to_far)
                _offer(arcs, arc + 1, cost[to_far + 1] + cost[to_near], to_far + 1, to_near)


@kernel
def rise_and_fall(
    hierarchy: Hierarchy, arcs: Arcs, origins: Ids, labels: Labels, risen: NDArray[np.bool_]
) -> None:
    """Label the swept nodes from each origin, in its lane. `risen` is False for every node."""
    first_edge, lower, upper, _, links, _, swept, falling = hierarchy
    for node in swept:
        labels.distance[node] = np.inf
    for lane in range(origins.size):
        labels.distance[origins[lane], lane], risen[origins[lane]] = 0.0, True
    for node in swept:
        if risen[node]:
            for edge in range(first_edge[node], first_edge[node + 1]):
                arc, risen[upper[edge]] = links + 2 * edge, True
                relax(labels, node, upper[edge], arcs.cost[arc], arc)
    for edge in falling:
        arc = links + 2 * edge + 1
        relax(labels, upper[edge], lower[edge], arcs.cost[arc], arc)
