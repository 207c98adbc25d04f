"""Time and peak memory of `auto` on the Cournot network, with 1,000 and 10,000 variables.

python -m tests.benchmarks.sparse_game
"""

import resource
import sys

import equipoise as eq
from equipoise_problems import cournot_network

if __name__ == "__main__":
    print("| Variables | Steps | Newton, s | With best responses, s | Peak, GiB |")
    print("|---" * 5 + "|")
    for firms in (100, 1000):
        result = eq.solve(cournot_network(firms).problem, progress=False)
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        times = f"{result.history[-2].seconds:.1f} | {result.seconds:.1f}"
        print(f"| {result.x.size:,} | {result.nit} | {times} | {memory:.2f} |")
        if not result.success:
            sys.exit(result.message)
    sys.exit(memory > 1e9 / 2**30)
