"""A reference's time per step in the traffic kernel, against the built-in `max`.

python tests/benchmarks/compiled_rule.py example-mean

Armijo's test accepts the same steps under either reference, so both runs do the same work. Long
sweeps keep the share of shortest paths in the time small.
"""

import logging
import statistics
import sys

import equipoise as eq
from equipoise_problems import grid_city

TARGET = 1.2
REPEATS = 15


def time_per_step(city, reference):
    solver = eq.Solver(reference=reference, globalization="column-generation(reduction=1e-12)")
    result = eq.solve(city, method=solver, tol=0, max_iter=100_000, progress=False)
    return result.seconds / result.nit


def refuse_the_ordinary_loop(record):
    if "ordinary loop" in record.getMessage():
        sys.exit(record.getMessage())
    return True


if __name__ == "__main__":
    logging.getLogger("equipoise").addFilter(refuse_the_ordinary_loop)
    city, reference = grid_city(size=20, zones=100).problem, sys.argv[1]
    pairs = [[time_per_step(city, rule) for rule in (reference, "max")] for _ in range(REPEATS)]
    theirs, ours = (statistics.median(times) for times in zip(*pairs, strict=True))
    ratio = statistics.median(a / b for a, b in pairs)
    print(f"{reference} {theirs * 1e9:.0f} ns, max {ours * 1e9:.0f} ns a step: ratio {ratio:.2f}")
    sys.exit(ratio > TARGET and "--report-only" not in sys.argv)
