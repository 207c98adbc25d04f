"""A network as a graph, with the faster way to its shortest paths."""

from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spilu

import equipoise as eq
from equipoise_traffic._model.ids import NodeIds
from equipoise_traffic._model.network import Network
from equipoise_traffic._model.paths import NONE, Id, Ids, Offsets, offsets
from equipoise_traffic._routing.dijkstra import Heap, settle
from equipoise_traffic._routing.expansion import Layout, expand
from equipoise_traffic._routing.graph import LANES, Arcs, Graph, Labels
from equipoise_traffic._routing.hierarchy import (
    Hierarchy,
    customize,
    eliminate,
    mark_above,
    rise_and_fall,
)

# Where a hierarchy stops paying: edges for each link, and triangles for each link and origin.
# The public road networks have under 5 edges and under 100 triangles for each link.
_MOST_EDGES = 40
_MOST_TRIANGLES = 20


@attrs.frozen(eq=False)
class Router:
    """The usable links, with nodes and links renumbered so that neighbours lie close in memory.

    Attributes:
        graph: The links, among them those that `expand` adds.
        link_rows: The network's row for each; for an added one, the number of rows.
        layout: What the links and nodes of `graph` stand for.
        hierarchy: The shortcuts, unless Dijkstra's method is faster.
    """

    graph: Graph
    link_rows: Offsets
    layout: Layout
    hierarchy: Hierarchy | None

    @property
    def nodes(self) -> int:
        """The number of nodes in `graph`."""
        return self.graph.first_out.size - 1

    @property
    def ids(self) -> NodeIds:
        """For each node of `graph` at which paths start or end, the id of its zone."""
        layout = self.layout
        found = np.zeros(self.nodes, layout.zones.dtype)
        found[layout.departure] = found[layout.arrival] = layout.zones
        return found

    @property
    def expanded(self) -> bool:
        """Whether `graph` has links that the network has not."""
        return bool((self.link_rows == self.layout.links).any())

    def gather(self, column: NDArray[Any], added: float = 0) -> NDArray[Any]:
        """Return a column of the network by the links of `graph`, with one value for added ones."""
        return np.append(column, np.array(added, column.dtype))[self.link_rows]

    def scatter(self, values: eq.Vector) -> eq.Vector:
        """Return values on the links of `graph` by the network's rows, with 0 for unusable ones."""
        found = np.zeros(self.layout.links + 1)
        found[self.link_rows] = values
        return found[:-1]

    def class_arcs(self, cost: eq.Vector, vehicles: int) -> Arcs:
        """Return `arcs` as the class with this number sees them."""
        return self.arcs(np.where(self.layout.closed[vehicles], np.inf, cost))

    def arcs(self, cost: eq.Vector) -> Arcs:
        """Return the links at these costs, none of them negative, and the shortcuts over them."""
        graph, hierarchy = self.graph, self.hierarchy
        if hierarchy is None:
            return Arcs(graph.tail, graph.head, cost, np.empty((0, 2), Id))
        ends = hierarchy.lower, hierarchy.upper
        tail = np.concatenate((graph.tail, np.column_stack(ends).ravel()))
        head = np.concatenate((graph.head, np.column_stack(ends[::-1]).ravel()))
        arcs = Arcs(tail, head, np.full(tail.size, np.inf), np.empty((tail.size, 2), Id))
        arcs.cost[: cost.size] = cost
        customize(hierarchy, arcs)
        return arcs

    def search(self, arcs: Arcs, origins: Ids) -> Iterator[tuple[int, Labels]]:
        """Yield the place of every `LANES`-th origin, and labels that the next ones overwrite.

        The origins are departures of zones, and the labels hold on the paths to their arrivals.
        """
        labels = Labels.empty(self.nodes)
        for start in range(0, origins.size, LANES):
            batch = origins[start : start + LANES]
            if self.hierarchy is None:
                labels.distance.fill(np.inf)
                settle(self.graph, arcs.cost, batch, labels, Heap.empty(self.graph))
            else:
                rise_and_fall(self.hierarchy, arcs, batch, labels, np.zeros(self.nodes, np.bool_))
            yield start, labels


def build_router(
    network: Network, charges: Sequence[eq.Vector], zones: NodeIds, origins: int
) -> Router:
    """Return the router for searches from so many origins. `expand` tells of the arguments."""
    layout = expand(network, charges, zones)
    rank, uncrossed = _elimination_order(layout.tail, layout.head, layout.nodes)
    layout = layout.renumbered(rank, np.argsort(rank[layout.tail], kind="stable"))
    first_out = offsets(np.bincount(layout.tail, minlength=rank.size)).astype(Id)
    graph = Graph(first_out, layout.tail, layout.head)
    ends = np.concatenate((layout.departure, layout.arrival))
    hierarchy = _hierarchy(graph, uncrossed, max(origins, LANES), ends)
    return Router(graph, layout.rows, layout, hierarchy)


def _elimination_order(tail: Ids, head: Ids, nodes: int) -> tuple[Ids, int]:
    """Return each node's rank, and the number of nodes that no path can cross, which come first.

    The others are in SuperLU's minimum degree order, which a factorisation that drops every
    entry yields at little further cost.
    """
    crossed = (np.bincount(tail, minlength=nodes) > 0) & (np.bincount(head, minlength=nodes) > 0)
    inner, every = crossed[tail] & crossed[head], np.arange(nodes)
    entries = np.concatenate((np.ones(inner.sum()), np.full(nodes, tail.size + 1.0)))
    places = (np.concatenate((end[inner], every)).astype(np.int32) for end in (tail, head))
    factors = spilu(
        sparse.csc_array((entries, tuple(places)), shape=(nodes, nodes)),
        drop_tol=1.0,
        fill_factor=1.0,
        permc_spec="MMD_AT_PLUS_A",
        options={"SymmetricMode": True},
    )
    rank = np.empty(nodes, Id)
    rank[np.lexsort((factors.perm_c, crossed))] = every
    return rank, nodes - int(crossed.sum())


def _hierarchy(graph: Graph, uncrossed: int, origins: int, ends: Ids) -> Hierarchy | None:
    nodes, links = graph.first_out.size - 1, graph.tail.size
    lower, upper = np.minimum(graph.tail, graph.head), np.maximum(graph.tail, graph.head)
    inner = np.flatnonzero(lower >= uncrossed)
    inner = inner[np.argsort(upper[inner])]
    filled = np.empty((_MOST_EDGES * links, 2), Id)
    above, seen = np.full((2, nodes), NONE, Id)
    count = eliminate(lower[inner], upper[inner], above, seen, filled)
    if count < 0:
        return None
    key_of_link = lower.astype(np.int64) * nodes + upper
    keys = np.sort(np.concatenate((key_of_link, filled[:count] @ np.array([nodes, 1]))))
    keys = keys[np.diff(keys, prepend=-1) > 0]
    first_edge = np.searchsorted(keys, np.arange(nodes + 1) * nodes)
    degree = np.diff(first_edge[uncrossed:])
    if degree @ (degree - 1) / 2 > _MOST_TRIANGLES * links * origins:
        return None
    arc_of = links + 2 * np.searchsorted(keys, key_of_link) + (graph.tail > graph.head)
    lower, upper = (end.astype(Id) for end in np.divmod(keys, nodes))
    marked = np.bincount(ends, minlength=nodes) > 0
    mark_above(lower, upper, marked)
    swept, falling = np.flatnonzero(marked), np.flatnonzero(marked[lower])[::-1]
    restriction = swept.astype(Id), falling.astype(Id)
    return Hierarchy(first_edge, lower, upper, arc_of.astype(Id), links, uncrossed, *restriction)
