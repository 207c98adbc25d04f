"""Shortest-path trees by Dijkstra's method."""

import math
from typing import NamedTuple, Self

import numpy as np

from equipoise import Vector
from equipoise_traffic._kernel.jit import inline
from equipoise_traffic._structures import Graph, Ids


class Tree(NamedTuple):
    """Each node's distance and last link, and the binary heap that finds them.

    A node enters the heap again when its distance falls, so each link adds one entry at most.
    """

    distance: Vector
    last_link: Ids
    heap_key: Vector
    heap_node: Ids

    @classmethod
    def empty(cls, graph: Graph) -> Self:
        """Return room for a tree in this graph."""
        nodes, entries = graph.through.size, graph.head.size + 2
        labels = np.empty(nodes), np.empty(nodes, np.int32)
        return cls(*labels, np.empty(entries), np.empty(entries, np.int32))


@inline
def _sift_up(tree: Tree, hole: int, key: float, node: int) -> None:
    keys, nodes = tree.heap_key, tree.heap_node
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@inline
def _drop_least(tree: Tree, size: int) -> None:
    """Remove the root, leaving `size` entries. The hole sinks without a branch to mispredict."""
    keys, nodes = tree.heap_key, tree.heap_node
    key, node = keys[size], nodes[size]
    keys[size] = math.inf
    hole, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        keys[hole], nodes[hole] = keys[child], nodes[child]
        hole, child = child, 2 * child + 1
    _sift_up(tree, hole, key, node)


@inline
def grow(graph: Graph, cost: Vector, origin: int, tree: Tree) -> None:
    """Fill `tree` with the shortest paths from `origin`; a node without one is infinitely far."""
    tree.distance[:] = math.inf
    tree.distance[origin] = 0.0
    _sift_up(tree, 0, 0.0, origin)
    size = 1
    while size > 0:
        distance, node = tree.heap_key[0], tree.heap_node[0]
        size -= 1
        _drop_least(tree, size)
        if distance > tree.distance[node]:
            continue
        for link in range(graph.first_out[node], graph.first_out[node + 1]):
            head, reached = graph.head[link], distance + cost[link]
            if reached < tree.distance[head]:
                tree.distance[head], tree.last_link[head] = reached, link
                if graph.through[head]:
                    _sift_up(tree, size, reached, head)
                    size += 1
