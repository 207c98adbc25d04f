"""Time to gap 1e-10, in all-origin passes of SciPy's Dijkstra on the same network.

python -m tests.benchmarks.traffic_passes [NETWORK ...]
"""

import statistics
import sys
import time

from scipy.sparse.csgraph import dijkstra

import equipoise as eq
from tests.roads import CITIES, Judge

TARGET = 30
REPEATS = 5


def measure(name):
    city = CITIES[name]
    problem = city.read()
    judge = Judge(problem)
    solves, passes = [], []
    for _ in range(REPEATS):
        result = eq.solve(problem, tol=1e-10, progress=False)
        solves.append(result.seconds)
        graph = judge.graph(result.costs)
        began = time.perf_counter()
        dijkstra(graph, indices=judge.sources)
        passes.append(time.perf_counter() - began)
    solve, one_pass = statistics.median(solves), statistics.median(passes)
    error = abs(judge.objective(result.x) / city.objective - 1)
    print(
        f"| {name} | {solve:.3f} | {one_pass:.4f} | {solve / one_pass:.1f} "
        f"| {len(result.history)} | {result.nit:,} | {judge.gap(result.x):.1e} | {error:.0e} |"
    )
    return result.success and solve <= TARGET * one_pass


if __name__ == "__main__":
    print("| Network | Solve, s | SciPy pass, s | Ratio | Our passes | Steps | Gap | Error |")
    print("|---" * 8 + "|")
    sys.exit(not all([measure(name) for name in sys.argv[1:] or list(CITIES)[2:]]))  # noqa: C419
