"""User equilibrium as a problem for `solve`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import ClassVar

import attrs
import numpy as np

from equipoise import assumptions
from equipoise.toolkit import Candidate, Counts, number
from equipoise_traffic._assumptions import ROAD_NETWORK
from equipoise_traffic._network import Demand, Network, NodeIds


def _threads(count: int | None) -> int | None:
    return None if count is None else number(count, "threads", int, at_least=1)


@attrs.frozen(eq=False)
class Assignment:
    """Route the demand so that no trip has a cheaper path: Wardrop's user equilibrium.

    `x` is the flow on each link, and the residual is the relative gap, total cost / total cost on
    shortest paths - 1.

    Attributes:
        network: The links.
        demand: The trips.
        drop_unroutable: Whether to leave out trips that have no route, which are otherwise an
            error. The result says how many there were.
        system_optimum: Whether to find the flows of least total cost instead. They are the
            equilibrium of the marginal costs, and the gap is then measured in those.
        threads: How many threads find shortest paths; by default, one for each core. The flows
            do not depend on it.
    """

    network: Network = attrs.field(validator=attrs.validators.instance_of(Network))
    demand: Demand = attrs.field(validator=attrs.validators.instance_of(Demand))
    drop_unroutable: bool = attrs.field(default=False, kw_only=True, converter=bool)
    system_optimum: bool = attrs.field(default=False, kw_only=True, converter=bool)
    threads: int | None = attrs.field(default=None, kw_only=True, converter=_threads)

    guarantees = (
        ROAD_NETWORK,
        assumptions.PROJECTION,
        assumptions.COMPACT_SET,
        assumptions.ONE_EQUALITY,
    )
    defaults: ClassVar[Mapping[str, str]] = MappingProxyType(
        {
            "globalization": "column-generation",
            "merit": "beckmann",
            "selector": "cyclic",
            "direction": "gauss-southwell",
            "line_search": "armijo(quadratic=1e-12)",
            "reference": "monotone",
        }
    )

    @property
    def zones(self) -> NodeIds:
        """The nodes that the demand names, and those that the network marks as zones."""
        network, demand = self.network, self.demand
        nodes = np.union1d(network.tail, network.head)
        marked = (nodes < network.first_thru_node) | ((nodes > 0) & (nodes <= network.last_zone))
        return np.unique(np.concatenate((nodes[marked], demand.origin, demand.destination)))

    def start(self, x0: object, counts: Counts) -> Candidate:
        """Return the first flows: on free-flow shortest paths, or on those of `x0`.

        `x0` is an earlier result or the file in which one was saved. Its network and demand may
        differ from these.
        """
        from equipoise_traffic._start import first_flows

        return first_flows(self, counts, x0)
