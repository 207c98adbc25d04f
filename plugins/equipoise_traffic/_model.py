"""A network and its demand, renumbered into the arrays that the kernel works on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import equipoise as eq
from equipoise_traffic._network import Demand, Network, NodeIds
from equipoise_traffic._structures import Costs, Graph, Offsets, Pairs


class Model(NamedTuple):
    """What the kernel needs, with the id of each node and the network's row for each link."""

    graph: Graph
    costs: Costs
    pairs: Pairs
    node_ids: NodeIds
    link_rows: Offsets


def build_model(network: Network, demand: Demand) -> Model:
    """Number the nodes, and keep the links and the pairs that can matter."""
    ids = np.unique(np.concatenate((network.tail, network.head)))
    tail, head = np.searchsorted(ids, network.tail), np.searchsorted(ids, network.head)
    usable = np.flatnonzero(~network.closed & (tail != head))
    rows = usable[np.argsort(tail[usable], kind="stable")]
    graph = Graph(
        np.searchsorted(tail[rows], np.arange(ids.size + 1)).astype(np.int32),
        tail[rows].astype(np.int32),
        head[rows].astype(np.int32),
        ids >= network.first_thru_node,
    )
    return Model(graph, _costs(network, rows), _pairs(demand, ids), ids, rows)


def _costs(network: Network, rows: Offsets) -> Costs:
    weight = network.free_flow_time[rows] * network.b[rows]
    capacity, power = network.capacity[rows], network.power[rows]
    grows = (weight > 0) & (power > 0) & np.isfinite(capacity)
    return Costs(
        network.fixed_cost[rows],
        np.where(grows, weight, 0.0),
        np.where(grows, capacity, np.inf),
        np.where(grows, power, 4.0),
    )


def _pairs(demand: Demand, ids: NodeIds) -> Pairs:
    travels = (demand.volume > 0) & (demand.origin != demand.destination)
    keys = np.zeros(demand.volume.size, dtype=np.int64)
    for name, nodes in (("origin", demand.origin), ("destination", demand.destination)):
        found = np.searchsorted(ids, nodes).clip(max=ids.size - 1)
        unknown = travels & (ids[found] != nodes)
        demand.refuse(unknown, f"the {name} {{}} is an unknown node: no link touches it", nodes)
        keys = keys * ids.size + found
    keys, volume = keys[travels], demand.volume[travels]
    if (np.diff(keys) <= 0).any():
        keys, pair = np.unique(keys, return_inverse=True)
        volume = np.asarray(np.bincount(pair, volume), dtype=np.float64)
    origin, destination = np.divmod(keys, ids.size)
    return _grouped(origin, destination, volume)


def _grouped(
    origin: NDArray[np.integer], destination: NDArray[np.integer], volume: eq.Vector
) -> Pairs:
    first = np.flatnonzero(np.diff(origin, prepend=-1, append=-1))
    first = first if first.size else np.zeros(1, np.int64)
    return Pairs(origin[first[:-1]].astype(np.int32), first, destination.astype(np.int32), volume)


def origins(pairs: Pairs) -> NDArray[np.int32]:
    """Return the origin of every pair."""
    return np.repeat(pairs.origin, np.diff(pairs.first))


def select(pairs: Pairs, keep: NDArray[np.bool_]) -> Pairs:
    """Return the pairs to keep."""
    return _grouped(origins(pairs)[keep], pairs.destination[keep], pairs.volume[keep])
