"""Building an origin's next tree of paths: the living twigs of the old one, then grafts."""

from typing import NamedTuple, Self

import numpy as np

from equipoise_traffic._kernel.jit import inline
from equipoise_traffic._structures import NONE, Arcs, Id, Ids


class Tree(NamedTuple):
    """Room for one origin's twigs."""

    parent: Ids
    link: Ids


class Notes(NamedTuple):
    """What is known of the tree that is being built.

    Attributes:
        renamed: For each old twig its new number, or 0 if it is dead.
        latest: For each link the latest twig that ends with it, or 0.
        earlier: For each twig the one before it that ends with the same link, or 0.
        reached: For each node the twig of its shortest path, or NONE.
        stack: The arcs that remain to be followed.
    """

    renamed: Ids
    latest: Ids
    earlier: Ids
    reached: Ids
    stack: Ids

    @classmethod
    def empty(cls, nodes: int, links: int, twigs: int) -> Self:
        """Return room for a graph of this size, and old trees of so many twigs."""
        sizes = twigs, links, twigs + nodes, nodes, 2 * nodes + 2
        return cls(*(np.zeros(size, Id) for size in sizes))


@inline
def _add_twig(tree: Tree, twig: int, parent: int, link: int, notes: Notes) -> None:
    tree.parent[twig], tree.link[twig] = parent, link
    notes.earlier[twig], notes.latest[link] = notes.latest[link], twig


@inline
def replant(parent: Ids, link: Ids, origin: int, tree: Tree, notes: Notes) -> int:
    """Start `tree` with the old twigs that lead to those marked in `renamed`; return its size."""
    renamed = notes.renamed
    for twig in range(parent.size - 1, 0, -1):
        renamed[parent[twig]] |= renamed[twig]
    notes.reached[:] = NONE
    notes.reached[origin] = renamed[0] = tree.parent[0] = tree.link[0] = 0
    size = 1
    for twig in range(1, parent.size):
        if renamed[twig]:
            renamed[twig] = size
            _add_twig(tree, size, renamed[parent[twig]], link[twig], notes)
            size += 1
    return size


@inline
def graft(arcs: Arcs, last_arc: Ids, node: int, tree: Tree, size: int, notes: Notes) -> int:
    """Extend the tree by the shortest path to `node`, and return its new size.

    A node keeps the twig by which it is first reached, which cuts out any cycle without cost.
    """
    reached, stack, depth = notes.reached, notes.stack, 0
    while reached[node] == NONE:
        stack[depth] = last_arc[node]
        node, depth = arcs.tail[last_arc[node]], depth + 1
    while depth > 0:
        depth -= 1
        arc = stack[depth]
        if reached[arcs.head[arc]] != NONE:
            continue
        if arc >= notes.latest.size:  # a shortcut
            stack[depth], stack[depth + 1] = arcs.halves[arc, 1], arcs.halves[arc, 0]
            depth += 2
            continue
        stem, twig = reached[arcs.tail[arc]], notes.latest[arc]
        while twig and tree.parent[twig] != stem:
            twig = notes.earlier[twig]
        if not twig:
            _add_twig(tree, size, stem, arc, notes)
            twig, size = Id(size), size + 1
        reached[arcs.head[arc]] = twig
    return size


@inline
def finish(tree: Tree, size: int, notes: Notes) -> None:
    """Clear the notes for the next tree."""
    for link in tree.link[1:size]:
        notes.latest[link] = 0
