"""The pairs that have a choice of paths, and how far each is from balance."""

import math

import numpy as np

from equipoise import Vector
from equipoise_traffic._kernel.jit import inline, kernel
from equipoise_traffic._kernel.links import path_cost
from equipoise_traffic._structures import Ids, Offsets, Paths


def choices(paths: Paths, links: int) -> tuple[Paths, Offsets]:
    """Return the pairs with several paths, and where each of those paths lies in `paths`.

    The links that all paths of a pair share are left out: no step within the pair changes them.
    """
    counts = np.diff(paths.first_path)
    pairs = np.flatnonzero(counts > 1)
    source = np.flatnonzero(np.repeat(counts > 1, counts))
    room = (paths.first_link[source + 1] - paths.first_link[source]).sum()
    found = Paths.empty(pairs.size, source.size, room)
    _copy_differences(paths, pairs, np.zeros(links, np.int32), found)
    return found.trimmed(), source


@kernel
def _copy_differences(paths: Paths, pairs: Offsets, users: Ids, found: Paths) -> None:
    count = end = 0
    for at, pair in enumerate(pairs):
        first, last = paths.first_path[pair], paths.first_path[pair + 1]
        links = paths.links[paths.first_link[first] : paths.first_link[last]]
        for link in links:
            users[link] += 1
        for path in range(first, last):
            for link in paths.links[paths.first_link[path] : paths.first_link[path + 1]]:
                found.links[end] = link
                end += users[link] < last - first
            found.flow[count] = paths.flow[path]
            count += 1
            found.first_link[count] = end
        for link in links:
            users[link] = 0
        found.first_path[at + 1] = count


@inline
def imbalance(paths: Paths, cost: Vector, pair: int) -> tuple[float, float, int, int]:
    """Return the pair's excess cost, its steepest slope, its cheapest and its dearest used path."""
    least, most, cheapest, dearest = math.inf, -math.inf, 0, 0
    volume = paid = 0.0
    for path in range(paths.first_path[pair], paths.first_path[pair + 1]):
        total, flow = path_cost(paths, cost, path), paths.flow[path]
        if total < least:
            least, cheapest = total, path
        if flow > 0 and total > most:
            most, dearest = total, path
        volume += flow
        paid += flow * total
    return paid - volume * least, least - most, cheapest, dearest


@kernel
def measure(paths: Paths, cost: Vector, pairs: Offsets, excess: Vector) -> float:
    """Write the excess cost of each of `pairs` at its place in `excess`; return the largest."""
    largest = 0.0
    for pair in pairs:
        excess[pair] = imbalance(paths, cost, pair)[0]
        largest = max(largest, excess[pair])
    return largest
