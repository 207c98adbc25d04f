"""`auto` beside SciPy's L-BFGS-B on CUTEst's small unconstrained and bound-constrained problems.

pip install -e '.[s2mpj]'; python -m tests.benchmarks.cutest [--results DIR]

The problems are all those of S2MPJ with at most 50 variables and a source of at most 8 kB, which
leaves out the slow fits to data. A run succeeds if max |project(x - g) - x| <= 1e-6 at the point
returned, within 500 evaluations. Only the last solver is given the Hessian.
"""

import argparse
import json
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, minimize

import equipoise as eq
from equipoise.toolkit import write_atomically
from equipoise_problems import s2mpj
from equipoise_problems._s2mpj import folder
from equipoise_problems._sets import cutest

TOL, BUDGET = 1e-6, 500


def names(kinds="ub"):
    small = (spec.split("'")[1] for spec in cutest(kinds, max_size=50))
    return [n for n in small if (folder() / f"src/python_problems/{n}.py").stat().st_size <= 8000]


def scipy_solver(memory):
    def run(fun, grad, problem, x0, bounds, counts):
        options = {"gtol": TOL, "ftol": 0, "maxfun": BUDGET, "maxcor": memory}
        return minimize(fun, x0, (), "L-BFGS-B", grad, bounds=Bounds(*bounds), options=options).x

    return run


def our_solver(method, hessian=False):
    def run(fun, grad, problem, x0, bounds, counts):
        counted = eq.Minimization(fun, grad, problem.hess if hessian else None, problem.over)
        return eq.solve(counted, x0, method, TOL, callback=lambda _: counts[0] > BUDGET).x

    return run


SOLVERS = {
    "L-BFGS-B": scipy_solver(10),
    "L-BFGS-B, 30 pairs": scipy_solver(30),
    "auto": our_solver("auto"),
    "lbfgs": our_solver("lbfgs"),
    "auto with the Hessian": our_solver("auto", hessian=True),
}


def measure(solver, instance):
    """Return whether it was solved, and the evaluations of the function and of its gradient."""
    problem, x0, counts = instance.problem, np.array(instance.starts[0], dtype=float), [0, 0]
    lower, upper = bounds = [np.broadcast_to(bound, x0.shape) for bound in problem.over.bounds]

    def counted(position, function):
        def call(x):
            counts[position] += 1
            return function(x)

        return call

    try:
        x = solver(counted(0, problem.fun), counted(1, problem.grad), problem, x0, bounds, counts)
    except eq.InputError:  # undefined at the start
        return False, *counts
    residual = np.abs(np.clip(-problem.grad(x), lower - x, upper - x)).max()
    return bool(residual <= TOL and np.isfinite(problem.fun(x)) and counts[0] <= BUDGET), *counts


def report(results):
    table = {name: np.array([row[name] for row in results]) for name in SOLVERS}
    peer, ratios = table["L-BFGS-B"], {}
    print(f"{len(results)} problems; evaluations relative to L-BFGS-B, where both succeed")
    for name, found in table.items():
        both = (found[:, 0] & peer[:, 0]) == 1
        ratios[name] = np.exp(np.log(found[both, 1:] / peer[both, 1:]).mean(axis=0))
        shown = "function {:.2f}, gradient {:.2f}".format(*ratios[name])
        print(f"{name:<24}solved {found[:, 0].sum()}; on {both.sum()}: {shown}")
    return table["auto"][:, 0].sum() >= peer[:, 0].sum() and ratios["auto"].max() <= 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--results", type=Path, help="a folder to keep results in and resume from")
    kept = parser.parse_args().results or Path(tempfile.mkdtemp())
    kept.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    for name in names():
        if not (path := kept / f"{name}.json").exists():
            instance = s2mpj(name)
            row = {label: measure(solver, instance) for label, solver in SOLVERS.items()}
            write_atomically(path, json.dumps(row))
    sys.exit(not report([json.loads((kept / f"{n}.json").read_text()) for n in names()]))
