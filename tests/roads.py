"""The public road networks, and a judge of link flows that shares no code with the solver."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from equipoise_traffic import read_tntp

DATA = Path(os.environ.get("EQUIPOISE_TNTP", Path(__file__).parents[2] / "shared/data/tntp"))


class City(NamedTuple):
    stem: str
    objective: float
    toll_factor: float = 0.0
    distance_factor: float = 0.0

    @property
    def files(self):
        return DATA / f"{self.stem}_net.tntp", next(DATA.glob(f"{self.stem}_trips.tntp*"))

    def read(self):
        return read_tntp(
            *self.files, toll_factor=self.toll_factor, distance_factor=self.distance_factor
        )


# Beckmann objectives of the flows that Transportation Networks for Research publishes. It has
# none for Berlin-Center: that value is from a separate implementation, at gap 5e-12.
CITIES = {
    "SiouxFalls": City("SiouxFalls/SiouxFalls", 4231335.28710744),
    "Anaheim": City("Anaheim/Anaheim", 1286032.17109603),
    "Barcelona": City("Barcelona/Barcelona", 1265654.92203177),
    "Winnipeg": City("Winnipeg/Winnipeg", 827911.49462996),
    "Chicago-Sketch": City("Chicago-Sketch/ChicagoSketch", 17313018.7387478, 0.02, 0.04),
    "Berlin-Center": City("Berlin-Center/berlin-center", 20817213.1986),
}


class Judge:
    """Gap, objective and conservation of link flows, from the definitions and SciPy's Dijkstra."""

    def __init__(self, problem):
        self.network = network = problem.network
        demand = problem.demand
        ids = np.union1d(network.tail, network.head)
        travels = (demand.volume > 0) & (demand.origin != demand.destination)
        self.volume = demand.volume[travels]
        self.tail, self.head, self.origin, self.destination = (
            np.searchsorted(ids, nodes)
            for nodes in (
                network.tail,
                network.head,
                demand.origin[travels],
                demand.destination[travels],
            )
        )
        self.nodes = ids.size
        # A node that no path may cross is entered as a copy that nothing leaves.
        zones = int((ids < network.first_thru_node).sum())
        self.entrance = np.arange(ids.size) + np.where(ids < network.first_thru_node, ids.size, 0)
        self.size = ids.size + zones
        self.sources, self.row = np.unique(self.origin, return_inverse=True)

    def _terms(self, flow):
        n = self.network
        extra = n.toll_factor * n.toll + n.distance_factor * n.length
        return n.free_flow_time + extra, n.free_flow_time * n.b * (flow / n.capacity) ** n.power

    def costs(self, flow):
        return sum(self._terms(flow))

    def objective(self, flow):
        fixed, delay = self._terms(flow)
        return float(flow @ (fixed + delay / (self.network.power + 1)))

    def graph(self, costs):
        """The cheapest of each set of parallel links; explicit zeros are links to SciPy."""
        order = np.argsort(costs)
        keys = (self.tail * self.size + self.entrance[self.head])[order]
        keys, first = np.unique(keys, return_index=True)
        ends = (nodes.astype(np.int32) for nodes in np.divmod(keys, self.size))
        return csr_array((costs[order][first], tuple(ends)), shape=(self.size, self.size))

    def gap(self, flow):
        costs = self.costs(flow)
        distances = dijkstra(self.graph(costs), indices=self.sources)
        shortest = distances[self.row, self.entrance[self.destination]]
        return float(flow @ costs / (self.volume @ shortest) - 1)

    def imbalance(self, flow):
        """The most vehicles that appear or vanish at any node."""

        def net(starts, ends, amounts):
            return np.bincount(starts, amounts, self.nodes) - np.bincount(ends, amounts, self.nodes)

        produced = net(self.origin, self.destination, self.volume)
        return float(np.abs(net(self.tail, self.head, flow) - produced).max())
