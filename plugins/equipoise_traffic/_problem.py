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
    """

    network: Network = attrs.field(validator=attrs.validators.instance_of(Network))
    demand: Demand = attrs.field(validator=attrs.validators.instance_of(Demand))
    drop_unroutable: bool = False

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
        from equipoise_traffic._flows import all_or_nothing

        if x0 is not None:
            raise eq.InputError("x0 must be None: an assignment starts from free-flow paths")
        return all_or_nothing(self, counts)
