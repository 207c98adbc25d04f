"""The result of an assignment."""

import os
from typing import Any

import attrs

import equipoise as eq
from equipoise_traffic._network import Network


@attrs.frozen(kw_only=True, eq=False)
class TrafficResult(eq.Result):
    """A `Result` whose `x` holds the link flows, in the order of the network's links.

    Attributes:
        network: The network.
        costs: Each link's cost at those flows; infinite if it is closed.
        dropped_demand: The trips that had no route and were left out.
        dropped_pairs: The number of their pairs.
    """

    network: Network = attrs.field(repr=False)
    costs: eq.Vector
    dropped_demand: float
    dropped_pairs: int

    @property
    def gap(self) -> float:
        """The relative gap at the returned flows, which is the residual."""
        return self.residual

    def summary(self) -> dict[str, Any]:
        """Return the result without its arrays, as values that JSON can hold."""
        summary = {("gap" if k == "residual" else k): v for k, v in super().summary().items()}
        del summary["x"]
        return summary | {
            "dropped_demand": self.dropped_demand,
            "dropped_pairs": self.dropped_pairs,
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write a TNTP flow file at full precision, atomically."""
        columns = self.network.tail, self.network.head, self.x, self.costs
        rows = zip(*(column.tolist() for column in columns), strict=True)
        lines = ("\t".join(map(repr, row)) + "\n" for row in rows)
        eq.write_atomically(path, "From\tTo\tVolume\tCost\n" + "".join(lines))
