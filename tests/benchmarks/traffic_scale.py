"""Time and memory to gap 1e-6 with millions of pairs.

python -m tests.benchmarks.traffic_scale [--threads N] [--shares S ...] [NETWORK ...]

The real trips of these networks are not at hand, so the demand is synthetic: a seeded gravity model
with as many pairs as Table 4.1 in Galli (2020). A share of the pairs congests the roads as much.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import attrs
import numpy as np

import equipoise as eq
from equipoise_traffic import Demand
from tests.roads import CITIES, City, Judge

NETWORKS = {
    "Chicago-Regional": (City("chicago-regional/ChicagoRegional", None, 0.1, 0.25), 2_296_227),
    "Sydney": (City("Sydney/Sydney", None), 3_340_619),
}
GAP, MOST_BYTES = 1e-6, 8e9
LOAD = 1.5  # flow / capacity on free-flow paths, averaged over the vehicles' minutes


def gravity(city, pairs):
    """Trips fall off with the free-flow cost, and the likelier pairs are likelier to be drawn."""
    with tempfile.TemporaryDirectory() as folder:
        (none := Path(folder, "none.tntp")).write_text("<TOTAL OD FLOW> 0\n")
        empty = city.read(none)
    zones, cost = eq.solve(empty).skims()
    rng = np.random.default_rng(0)
    homes, jobs = rng.lognormal(0.0, 0.5, (2, zones.size))
    volume = np.outer(homes, jobs) * np.exp(-4 * cost / np.median(cost))
    np.fill_diagonal(volume, 0.0)
    chosen = np.sort(np.argsort(-(volume * rng.exponential(size=cost.shape)), axis=None)[:pairs])
    origin, destination = np.divmod(chosen, zones.size)
    demand = Demand(zones[origin], zones[destination], volume.ravel()[chosen])

    network = empty.network
    time = network.free_flow_time * (np.minimum(network.tail, network.head) > zones.max())
    free = eq.solve(attrs.evolve(empty, demand=demand), max_iter=0)
    scale = LOAD / np.average(free.congestion, weights=time * free.x)
    return attrs.evolve(empty, demand=attrs.evolve(demand, volume=scale * demand.volume))


def measure(problem, max_time):
    eq.solve(CITIES["SiouxFalls"].read())
    began = time.perf_counter()
    result = eq.solve(problem, tol=GAP, max_time=max_time, progress=False)
    seconds, peak = time.perf_counter() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak * 1024, len(result.history), result.nit, result.x


def apart(function, *arguments):
    """Call a function in a process of its own, so that the peak memory is its alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", default=list(NETWORKS))
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--shares", type=float, nargs="+", default=[0.1, 1])
    parser.add_argument("--max-time", type=float)
    given, met = parser.parse_args(), True
    print("| Network | Pairs | Trips | Seconds | Peak, GB | Passes | Steps | Gap |")
    print("|---" * 8 + "|")
    for name in given.networks:
        city, pairs = NETWORKS[name]
        for share in given.shares:
            problem = apart(gravity, city, round(share * pairs))
            problem = attrs.evolve(problem, threads=given.threads)
            seconds, peak, passes, steps, flow = apart(measure, problem, given.max_time)
            gap, volume = apart(apart(Judge, problem).gap, flow), problem.demand.volume
            print(
                f"| {name} | {volume.size:,} | {volume.sum():,.0f} | {seconds:.1f} "
                f"| {peak / 1e9:.2f} | {passes} | {steps:,} | {gap:.1e} |",
                flush=True,
            )
            met &= gap <= GAP and peak < MOST_BYTES
    sys.exit(not met)
