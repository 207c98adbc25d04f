"""User equilibrium as a problem for `solve`."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import ClassVar

import attrs
from numpy.typing import ArrayLike

import equipoise as eq
from equipoise import assumptions
from equipoise_traffic._assumptions import ROAD_NETWORK
from equipoise_traffic._network import Demand, Network


def _threads(count: int | None) -> int | None:
    return None if count is None else eq.number(count, "threads", int, at_least=1)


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
    drop_unroutable: bool = False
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

    def start(self, x0: ArrayLike | None, counts: eq.Counts) -> eq.Candidate:
        """Put all trips on the paths that are shortest in the empty network."""
        from equipoise_traffic._start import first_flows

        if x0 is not None:
            raise eq.InputError("x0 must be None: an assignment starts from free-flow paths")
        return first_flows(self, counts)
