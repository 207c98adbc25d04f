"""The cost of DIRECT's bookkeeping, in a short run and in a long one.

python -m tests.benchmarks.direct
"""

import sys

import numpy as np

import equipoise as eq
from equipoise_methods import lbar_direct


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
    few, many = map(seconds_per_evaluation, (10_000, 100_000))
    print(f"{few * 1e6:.0f} us each at 10,000, {many * 1e6:.0f} at 100,000: {many / few:.2f}")
    sys.exit(many > 2 * few)
