"""`auto` on the papers' random problems, judged by the natural residual.

python -m tests.benchmarks.equilibria [NASH_INSTANCES]

The Nash problems are given as a plain bifunction, without gradients.
"""

import sys
from collections import Counter

import numpy as np

import equipoise as eq
import equipoise_problems as library


def solved(problem, push, x0):
    result = eq.solve(problem, x0, progress=False)
    residual = np.abs(np.clip(result.x - push(result.x), *problem.over.bounds) - result.x).max()
    return result.success and residual <= 1e-8, result.stages


if __name__ == "__main__":
    makers = library.affine_inequality, library.trigonometric_inequality
    instances = [make(seed=seed) for make in makers for seed in range(100)]
    runs = [solved(i.problem, i.problem.fun, i.starts[0]) for i in instances]
    count = sum(success for success, _ in runs)
    reached = Counter(stage for _, stages in runs for stage in set(stages))
    print(f"inequalities: {count} of 200; stages reached: {dict(reached)}", flush=True)
    missed, each = count < 199, int(sys.argv[1]) if sys.argv[1:] else 100
    for size in (5, 10, 20, 50):
        count = 0
        for seed in range(each):
            instance = library.quadratic_nash(size, seed)
            p = instance.problem
            plain = eq.Equilibrium(p.fun, p.over)
            count += solved(plain, lambda x, p=p: (p.p + p.q) @ x + p.offset, instance.starts[0])[0]
        print(f"Nash, n = {size}: {count} of {each}", flush=True)
        missed |= count < each
    sys.exit(bool(missed))
