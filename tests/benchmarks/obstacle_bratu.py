"""Obstacle-Bratu to a residual of 1e-10, in sparse factorisations, and beside PETSc.

python -m tests.benchmarks.obstacle_bratu [SIZE] [PYTHON]

PYTHON is an interpreter that has petsc4py and SciPy; without one PETSc is left out.
"""

import resource
import statistics
import subprocess
import sys
import timeit
from pathlib import Path

from scipy.sparse.linalg import splu

import equipoise as eq
from equipoise_problems import obstacle_bratu
from tests.systems import natural_residual

TARGET = 10

if __name__ == "__main__":
    size = int(sys.argv[1]) if sys.argv[1:] else 300
    instance, repeats = obstacle_bratu(size, ceiling=0.5), 3 if size <= 300 else 1
    problem = instance.problem
    results = [eq.solve(problem, instance.starts[0], tol=1e-10) for _ in range(repeats)]
    seconds, x = statistics.median(result.seconds for result in results), results[0].x
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    matrix = problem.jac(x).tocsc()
    times = timeit.repeat(lambda: splu(matrix, "MMD_AT_PLUS_A"), number=1, repeat=repeats)
    ratio, residual = seconds / statistics.median(times), natural_residual(problem, x)
    print(f"auto: {seconds:.1f} s, {ratio:.1f} factorisations, {memory:.2f} GiB, at {residual:.0e}")
    for kind in ("vinewtonrsls", "vinewtonssls") if sys.argv[2:] else ():
        script = Path(__file__).with_name("obstacle_bratu_petsc.py")
        subprocess.run([sys.argv[2], script, str(size), kind], check=True)
    sys.exit(bool(ratio > TARGET or residual > 1e-10))
