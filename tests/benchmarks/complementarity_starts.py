"""The share of random starts that `auto` solves, beside SciPy's `root`.

python -m tests.benchmarks.complementarity_starts [SEED]
"""

import sys

import numpy as np

import equipoise as eq
import equipoise_problems as library
from tests.benchmarks.complementarity_small import scipy_root
from tests.systems import SMALL, is_solution, random_starts

TARGET = 0.99
STARTS = 100

if __name__ == "__main__":
    seed, solved, false = int(sys.argv[1]) if sys.argv[1:] else 0, [], 0
    print("| Problem | auto | root |\n|---|---|---|")
    for name in SMALL:
        problem, starts = getattr(library, name)().problem, random_starts(name, STARTS, seed)
        results = [eq.solve(problem, x0, progress=False) for x0 in starts]
        false += sum(r.success and not is_solution(name, r.x) for r in results)
        solved += [r.success for r in results]
        peer = "" if name.startswith("fuku") else 0
        with np.errstate(all="ignore"):
            for x0 in starts if peer == 0 else ():
                peer += is_solution(name, scipy_root(problem, x0), 1e-6)
        print(f"| {name} | {sum(solved[-STARTS:])} | {peer} |")
    print(f"{sum(solved)} of {len(solved)} solved, {false} false successes")
    sys.exit(bool(false or np.mean(solved) < TARGET))
