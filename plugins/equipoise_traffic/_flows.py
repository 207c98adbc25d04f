"""Path flows as candidate solutions, judged by their relative gap."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

import equipoise as eq
from equipoise_traffic._kernel.links import load_paths
from equipoise_traffic._kernel.pricing import Prices, price
from equipoise_traffic._model import Model, build_model, origins, select
from equipoise_traffic._result import TrafficResult
from equipoise_traffic._structures import Load, Paths

if TYPE_CHECKING:
    from equipoise_traffic._problem import Assignment


@attrs.frozen(eq=False, slots=False)
class Flows:
    """Flows on paths. Link flows, objective and gap are all computed afresh from them."""

    problem: Assignment
    model: Model
    paths: Paths
    counts: eq.Counts
    dropped: eq.Vector

    @eq.lazy
    def load(self) -> Load:
        """The state of the usable links."""
        load = Load.empty(self.model.link_rows.size)
        load_paths(self.model.costs, self.paths, load)
        return load

    @eq.lazy
    def priced(self) -> tuple[Prices, Paths]:
        """The prices, and these paths together with every cheaper one."""
        return price(self.model.graph, self.model.pairs, self.load.cost, self.paths)

    @eq.lazy
    def x(self) -> eq.Vector:
        flow = np.zeros(self.problem.network.tail.size)
        flow[self.model.link_rows] = self.load.flow
        return flow

    @eq.lazy
    def objective(self) -> float:
        """Beckmann's function: the sum of the integrals of the link costs."""
        costs, load = self.model.costs, self.load
        return float((load.flow * (costs.fixed + load.delay / (costs.power + 1))).sum())

    @eq.lazy
    def shortest_cost(self) -> float:
        """What all trips would cost on their shortest paths."""
        return float((self.model.pairs.volume * self.priced[0].shortest).sum())

    @eq.lazy
    def excess(self) -> float:
        """What they cost beyond that."""
        return float(self.priced[0].excess.sum())

    @eq.lazy
    def residual(self) -> float:
        """The relative gap; or the share of a pair's demand that is misplaced, if that is more."""
        volume, flow = self.model.pairs.volume, self.paths.flow
        if not volume.size:
            return 0.0
        excess = self.excess
        if not (math.isfinite(excess + self.shortest_cost) and flow.min() >= 0):
            return math.inf
        misplaced = np.abs(np.add.reduceat(flow, self.paths.first_path[:-1]) / volume - 1).max()
        gap = excess / self.shortest_cost if self.shortest_cost else math.inf if excess else 0.0
        return max(gap, float(misplaced))

    def result(self, **fields: Any) -> TrafficResult:
        costs = self.problem.network.fixed_cost
        costs[self.model.link_rows] = self.load.cost
        lost = float(self.dropped.sum())
        if self.dropped.size:
            fields["message"] += f" Dropped {_amount(self.dropped)} without a route."
        return TrafficResult(
            **fields,
            network=self.problem.network,
            costs=costs,
            dropped_demand=lost,
            dropped_pairs=self.dropped.size,
        )


def all_or_nothing(problem: Assignment, counts: eq.Counts) -> Flows:
    """Return the flows with each pair's demand on its shortest free-flow path."""
    model = build_model(problem.network, problem.demand)
    none = Paths.empty(model.pairs.volume.size, 0, 0)
    prices, paths = price(model.graph, model.pairs, model.costs.fixed, none)
    routed = np.isfinite(prices.shortest)
    if not (routed.all() or problem.drop_unroutable):
        raise _no_route(problem, model, ~routed)
    pairs = select(model.pairs, routed)
    paths = paths._replace(first_path=np.arange(pairs.volume.size + 1), flow=pairs.volume)
    dropped = model.pairs.volume[~routed]
    flows = Flows(problem, model._replace(pairs=pairs), paths, counts, dropped)
    with np.errstate(all="ignore"):
        overflows = ~np.isfinite(flows.load.cost * flows.load.flow * 1e6)
    if overflows.any():
        link = overflows.argmax()
        raise eq.InputError(
            f"{problem.network.where(model.link_rows[link])}: the cost overflows at the flow "
            f"{flows.load.flow[link]:g}; check the link's capacity and power"
        )
    return flows


def _amount(volumes: eq.Vector) -> str:
    return f"{volumes.sum():.10g} trips of {volumes.size} pair{'s' if volumes.size > 1 else ''}"


def _no_route(problem: Assignment, model: Model, lost: NDArray[np.bool_]) -> eq.InputError:
    starts = model.node_ids[origins(model.pairs)[lost][:5]]
    ends = model.node_ids[model.pairs.destination[lost][:5]]
    demand = problem.demand
    row = int(((demand.origin == starts[0]) & (demand.destination == ends[0])).argmax())
    examples = ", ".join(f"{start} -> {end}" for start, end in zip(starts, ends, strict=True))
    return eq.InputError(
        f"{_amount(model.pairs.volume[lost])} have no route, such as {examples} (the first at "
        f"{demand.where(row)}). To leave them out, pass --drop-unroutable or drop_unroutable=True."
    )
