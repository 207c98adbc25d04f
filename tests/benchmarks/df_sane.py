"""`df-sane` beside SciPy's, on the square systems of S2MPJ and on large classical ones.

pip install -e '.[s2mpj]'; python -m tests.benchmarks.df_sane

The small systems are all those with at most 50 unknowns, no bounds and a source of at most 8 kB.
A run succeeds if max |F| <= 1e-6 at the point returned, within 1,000 evaluations.
"""

import time
import warnings

import numpy as np
from scipy.optimize import root

import equipoise as eq
from tests.benchmarks.cutest import names, s2mpj

TOL, BUDGET, SIZE = 1e-6, 1000, 100_000


def tridiagonal(x):
    """Broyden's tridiagonal function."""
    return (3 - 2 * x) * x - np.r_[0, x[:-1]] - 2 * np.r_[x[1:], 0] + 1


LARGE = {
    "Broyden tridiagonal": (tridiagonal, -np.ones(SIZE)),
    "exp(x) - 1": (np.expm1, np.arange(1, SIZE + 1) / SIZE),
    "log(1 + x) - x / n": (lambda x: np.log1p(x) - x / SIZE, np.ones(SIZE)),
}


def small():
    for name in names("n"):
        instance = s2mpj(name)
        rows, x0 = instance.problem.over.members[1], np.array(instance.starts[0], dtype=float)
        free = not np.isfinite(instance.problem.over.bounds).any()
        if free and rows.lower.size == x0.size and not np.any([rows.lower, rows.upper]):
            yield rows.fun, x0


def ours(fun, x0):
    return eq.solve(eq.Equations(fun), x0, "df-sane", TOL, callback=lambda at: at.nfev > BUDGET).x


def theirs(fun, x0):
    options = {"ftol": 0, "fatol": TOL, "maxfev": BUDGET, "fnorm": lambda f: np.abs(f).max()}
    return root(fun, x0, method="df-sane", options=options).x


def measure(solver, fun, x0):
    """Return whether it was solved, the evaluations and the seconds."""
    calls, began = [], time.perf_counter()
    x = solver(lambda x: calls.append(0) or fun(x), x0)
    seconds = time.perf_counter() - began
    return np.abs(fun(x)).max() <= TOL and len(calls) <= BUDGET, len(calls), seconds


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    found = np.array([[measure(solver, *case) for solver in (ours, theirs)] for case in small()])
    solved, both = found[..., 0].sum(axis=0), found[..., 0].all(axis=1)
    ratio = np.exp(np.log(found[both, 0, 1] / found[both, 1, 1]).mean())
    print(f"{len(found)} small systems: we solve {solved[0]:.0f} and SciPy {solved[1]:.0f}")
    print(f"on the {both.sum()} that both solve, we take {ratio:.2f} times its evaluations")
    for name, case in LARGE.items():
        runs = [[measure(solver, *case) for solver in (ours, theirs)] for _ in range(5)]
        (_, count, seconds), (_, other, peer) = best = np.min(runs, axis=0)
        print(f"{name}: solved {best[:, 0]}, {count:.0f} and {other:.0f} evaluations, ", end="")
        print(f"{seconds / peer:.2f} times its time")
