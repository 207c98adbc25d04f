"""Column generation: one pass of shortest paths gives both the gap and the new paths."""

import math
from typing import NamedTuple

import numpy as np

from equipoise import Vector
from equipoise_traffic._kernel.jit import inline, kernel
from equipoise_traffic._kernel.links import path_cost
from equipoise_traffic._kernel.shortest import Tree, grow
from equipoise_traffic._structures import Graph, Pairs, Paths


class Prices(NamedTuple):
    """For each pair, the cost of its shortest path and what its trips pay beyond that."""

    shortest: Vector
    excess: Vector


def price(graph: Graph, pairs: Pairs, cost: Vector, paths: Paths) -> tuple[Prices, Paths]:
    """Return the prices, and the paths in use with a shortest one added wherever it is cheaper."""
    count = pairs.volume.size
    prices, tree = Prices(np.empty(count), np.empty(count)), Tree.empty(graph)
    room = paths.links.size + 16 * count + graph.through.size
    extended = Paths.empty(count, paths.flow.size + count, room)
    done = 0
    while (done := _price_from(done, graph, pairs, cost, paths, tree, prices, extended)) < count:
        more = np.empty(extended.links.size, np.int32)
        extended = extended._replace(links=np.concatenate((extended.links, more)))
    return prices, extended.trimmed()


@kernel
def _price_from(
    start: int,
    graph: Graph,
    pairs: Pairs,
    cost: Vector,
    paths: Paths,
    tree: Tree,
    prices: Prices,
    extended: Paths,
) -> int:
    """Price the pairs from `start` on; return the first one that `extended` has no room for."""
    for o, origin in enumerate(pairs.origin):
        if pairs.first[o + 1] <= start:
            continue
        grow(graph, cost, origin, tree)
        for pair in range(max(start, pairs.first[o]), pairs.first[o + 1]):
            old = (
                paths.first_link[paths.first_path[pair + 1]]
                - paths.first_link[paths.first_path[pair]]
            )
            used = extended.first_link[extended.first_path[pair]]
            if used + old + graph.through.size > extended.links.size:
                return pair
            shortest = prices.shortest[pair] = tree.distance[pairs.destination[pair]]
            cheapest, prices.excess[pair] = _keep_used(paths, pair, cost, shortest, extended)
            if shortest < cheapest:
                _add_from_tree(graph, tree, origin, pairs.destination[pair], pair, extended)
    return pairs.volume.size


@inline
def _keep_used(
    paths: Paths, pair: int, cost: Vector, shortest: float, extended: Paths
) -> tuple[float, float]:
    """Copy the pair's paths that carry flow; return their least cost and the pair's excess."""
    cheapest, excess = math.inf, 0.0
    kept = extended.first_path[pair]
    for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
        if paths.flow[path] == 0:
            continue
        total = path_cost(paths, cost, path)
        cheapest, excess = min(cheapest, total), excess + paths.flow[path] * (total - shortest)
        links = paths.links[paths.first_link[path] : paths.first_link[path + 1]]
        target = extended.links[extended.first_link[kept] :]
        for at, link in enumerate(links):
            target[at] = link
        extended.flow[kept] = paths.flow[path]
        extended.first_link[kept + 1] = extended.first_link[kept] + links.size
        kept += 1
    extended.first_path[pair + 1] = kept
    return cheapest, excess


@inline
def _add_from_tree(
    graph: Graph, tree: Tree, origin: int, node: int, pair: int, extended: Paths
) -> None:
    path = extended.first_path[pair + 1]
    end = extended.first_link[path]
    while node != origin:
        link = extended.links[end] = tree.last_link[node]
        node = graph.tail[link]
        end += 1
    extended.flow[path] = 0.0
    extended.first_link[path + 1] = end
    extended.first_path[pair + 1] = path + 1
