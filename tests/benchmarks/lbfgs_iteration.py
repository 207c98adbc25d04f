"""The time per iteration of `lbfgs` on extended Rosenbrock, beside SciPy's L-BFGS-B.

OMP_NUM_THREADS=1 python -m tests.benchmarks.lbfgs_iteration

Both keep 10 pairs, call the same functions and run to a gradient of 1e-6. They run in turn, and
the ratio is the median over those turns.
"""

import sys
import time

import numpy as np
from scipy.optimize import minimize

import equipoise as eq
from equipoise_problems import rosenbrock

TOL = 1e-6
CASES = ((1_000, 300, 1.5), (100_000, 7, 1.0))  # size, runs, target


def ours(problem, x0):
    result = eq.solve(problem, x0, "lbfgs", TOL, progress=False)
    assert result.success
    return result.nit, result.nfev


def theirs(problem, x0):
    options = {"gtol": TOL, "ftol": 0, "maxcor": 10}
    result = minimize(problem.fun, x0, jac=problem.grad, method="L-BFGS-B", options=options)
    assert abs(result.jac).max() <= TOL
    return result.nit, result.nfev


if __name__ == "__main__":
    missed = False
    for size, runs, target in CASES:
        instance, times, counts = rosenbrock(size), {ours: [], theirs: []}, {}
        for _ in range(runs):
            for solver, found in times.items():
                began = time.perf_counter()
                counts[solver] = solver(instance.problem, instance.starts[0])
                found.append((time.perf_counter() - began) / counts[solver][0])
        mine, peer = (1e6 * np.median(found) for found in times.values())
        ratio = np.median(np.divide(times[ours], times[theirs]))
        print(
            f"n = {size}: {mine:.0f} us an iteration against {peer:.0f}, ratio {ratio:.2f} "
            f"(target {target}); iterations and evaluations {counts[ours]} and {counts[theirs]}"
        )
        missed |= bool(ratio > target)
    sys.exit(missed)
