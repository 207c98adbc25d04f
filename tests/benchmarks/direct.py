"""DIRECT, L-bar-DIRECT and SciPy's under the paper's budget; then the cost of our bookkeeping.

python -m tests.benchmarks.direct [counts | bookkeeping]

A run succeeds when the gap (alpha = 1) falls to 1e-3 of that at the centre of the box.
"""

import sys

import numpy as np
from scipy.optimize import direct as scipy_direct

import equipoise as eq
import equipoise_problems as library
from equipoise_methods import Gap, direct, lbar_direct


def ours(solver):
    def least(instance, gap):
        result = eq.solve(instance.problem, instance.starts[0], solver, progress=False)
        return min(record.merit for record in result.history)

    return least


def scipy(biased):
    def least(instance, gap):
        values, box = [], instance.problem.over
        scipy_direct(
            lambda x: values.append(gap.at(x).value) or values[-1],
            list(zip(*box.bounds, strict=True)),
            maxfun=500,
            locally_biased=biased,
            len_tol=1e-12,
            vol_tol=0,
        )
        return min(values[:500])

    return least


SOLVERS = {
    "`direct`, 500, no local search": ours(direct(500, None)),
    "`lbar-direct`, 500, no local search": ours(lbar_direct(500, None)),
    "SciPy's `direct`, 500": scipy(False),
    "SciPy's `direct`, 500, locally biased": scipy(True),
    "`direct`, 600 with SDBOX": ours(direct(600)),
    "`lbar-direct`, 600 with SDBOX": ours(lbar_direct(600)),
}


def solved(least, instance):
    gap = Gap().evaluate(instance.problem.start(instance.starts[0], eq.Counts()))
    return least(instance, gap) <= 1e-3 * gap.value


def seconds_per_evaluation(budget):
    """Rastrigin's function in batches costs next to nothing, so the time is bookkeeping."""
    problem = eq.Minimization(
        lambda x: (x * x - 10 * np.cos(2 * np.pi * x)).sum(axis=0),
        lambda x: 2 * x + 20 * np.pi * np.sin(2 * np.pi * x),
        over=eq.Box([-4] * 5, 6.3),
        vectorized=True,
    )
    runs = [eq.solve(problem, 5, lbar_direct(budget, None, 200), progress=False) for _ in range(3)]
    return min(result.seconds / result.nfev for result in runs)


if __name__ == "__main__":
    if sys.argv[1:] != ["bookkeeping"]:
        print("| Solver and evaluations | Affine, of 100 | Trigonometric, of 100 |\n|---|---|---|")
        for name, least in SOLVERS.items():
            makers = library.affine_inequality, library.trigonometric_inequality
            counts = (sum(solved(least, make(seed=s)) for s in range(100)) for make in makers)
            print(f"| {name} |", *(f"{count} |" for count in counts), flush=True)
    if sys.argv[1:] != ["counts"]:
        few, many = map(seconds_per_evaluation, (10_000, 100_000))
        print(f"{few * 1e6:.0f} us each at 10,000, {many * 1e6:.0f} at 100,000: {many / few:.2f}")
        sys.exit(many > 2 * few)
