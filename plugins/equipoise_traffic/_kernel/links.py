"""Link costs, and the change of their integrals."""

import math

from equipoise import Vector
from equipoise_traffic._kernel.jit import inline, kernel
from equipoise_traffic._structures import Costs, Ids, Load, Offsets, Paths

_SMALL_RATIO = 1e-3


@inline
def delay_at(costs: Costs, link: int, flow: float) -> float:
    """Return the part of the link's cost that grows with its flow."""
    ratio, power = flow / costs.capacity[link], costs.power[link]
    if power == 4.0:  # by far the commonest, and ten times faster this way
        return float(costs.weight[link] * (ratio * ratio) * (ratio * ratio))
    return float(costs.weight[link] * ratio**power)


@inline
def set_flow(costs: Costs, load: Load, link: int, flow: float) -> None:
    """Give the link a flow, and the cost and slope that go with it."""
    flow = max(flow, 0.0)
    delay, power = delay_at(costs, link, flow), costs.power[link]
    load.flow[link] = flow
    load.delay[link] = delay
    load.cost[link] = costs.fixed[link] + delay
    if flow > 0:
        load.rate[link] = power * delay / flow
    elif power == 1:
        load.rate[link] = costs.weight[link] / costs.capacity[link]
    else:
        load.rate[link] = 0.0 if power > 1 else math.inf


@inline
def remainder(costs: Costs, load: Load, link: int, shift: float) -> float:
    """Return the change in the integral of the link's cost, beyond its first-order term.

    A small shift takes the binomial series, as the difference of integrals would cancel.
    """
    flow, delay, power = load.flow[link], load.delay[link], costs.power[link]
    if abs(shift) * max(power, 4.0) < 4 * _SMALL_RATIO * flow:
        r = shift / flow
        series = 1 + (power - 1) * r / 3 * (1 + (power - 2) * r / 4 * (1 + (power - 3) * r / 5))
        return float(delay * shift * r * power / 2 * series)
    end = max(flow + shift, 0.0)
    return float((end * delay_at(costs, link, end) - flow * delay) / (power + 1) - delay * shift)


@kernel
def load_paths(costs: Costs, paths: Paths, load: Load) -> None:
    """Set `load` to what the paths' flows add up to."""
    load.flow[:] = 0.0
    for path in range(paths.flow.size):
        flow = paths.flow[path]
        for link in paths.links[paths.first_link[path] : paths.first_link[path + 1]]:
            load.flow[link] += flow
    for link in range(load.flow.size):
        set_flow(costs, load, link, load.flow[link])


@kernel
def shift_flows(costs: Costs, load: Load, links: Ids, shifts: Vector) -> float:
    """Add `shifts` to the flows of `links`, and return the sum of their remainders."""
    total = 0.0
    for at, link in enumerate(links):
        total += remainder(costs, load, link, shifts[at])
        set_flow(costs, load, link, load.flow[link] + shifts[at])
    return total


@inline
def path_cost(paths: Paths, cost: Vector, path: int) -> float:
    """Sum from the origin on, as Dijkstra's method does: one path then has one cost."""
    total = 0.0
    for link in paths.links[paths.first_link[path] : paths.first_link[path + 1]][::-1]:
        total += cost[link]
    return total


@kernel
def path_costs(paths: Paths, cost: Vector, wanted: Offsets, found: Vector) -> None:
    """Write the cost of each wanted path into `found`."""
    for at, path in enumerate(wanted):
        found[at] = path_cost(paths, cost, path)
