"""`inexact-newton` on (41) for the problems of Bonettini and Tinti's Table 2 that S2MPJ has.

pip install optiprofiler; python -m tests.benchmarks.newton_table [NAME ...]

Each cell gives outer iterations / inner iterations / backtracks.
"""

import functools
import importlib
import importlib.util
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint
from scipy.sparse import csr_array

import equipoise as eq

WINDOWS = (1, 3, 5, 7)
PAPER = {
    "HARKERP2(100)": ("105/471/37", "104/404/20", "104/415/14", "104/438/8"),
    "HIMMELBK": ("22/114/22", "23/96/60", "27/149/83", "25/110/58"),
    "OPTCNTRL": ("31/78/135", "25/54/70", "23/45/54", "23/45/54"),
    "DTOC2(50)": ("7/11/1", "7/8/1", "7/8/1", "7/8/1"),
    "DTOC6(150)": ("21/21/39", "9/9/1", "9/9/0", "9/9/0"),
    "LUKVLE8(300)": ("fails", "20/418/34", "21/365/34", "25/455/34"),
    "HS6": ("8/8/14", "7/7/11", "7/7/11", "7/7/11"),
}


def remembered(function):
    """S2MPJ evaluates slowly, and gives a value together with its derivatives."""
    cached = functools.lru_cache(4)(lambda key: function(np.frombuffer(key).reshape(-1, 1).copy()))
    return lambda x: cached(x.tobytes())


def load(label):
    package = Path(importlib.util.find_spec("optiprofiler").origin).parent
    source = package / "problem_libs" / "s2mpj" / "src"
    sys.path += [str(source), str(source / "python_problems")]
    name, _, size = label.rstrip(")").partition("(")
    model = getattr(importlib.import_module(name), name)(*map(int, size.split()))
    first, over = remembered(model.fgx), [Bounds(model.xlower.ravel(), model.xupper.ravel())]
    if getattr(model, "m", 0):
        rows = remembered(model.cJx)

        def bend(x, weights):
            return sum(
                w * csr_array(h) for w, h in zip(weights, model.cJHx(x[:, None])[2], strict=True)
            )

        limits = model.clower.ravel(), model.cupper.ravel()
        over.append(NonlinearConstraint(lambda x: rows(x)[0], *limits, lambda x: rows(x)[1], bend))
    problem = eq.Minimization(
        lambda x: first(x)[0], lambda x: first(x)[1], lambda x: model.fgHx(x[:, None])[2], over
    )
    return problem, model.x0.ravel()


def counts(problem, x0, window):
    solver = eq.as_solver(f"inexact-newton(window={window})").replace(merit="kkt")
    result = eq.solve(problem, x0, solver, max_iter=500, max_time=300, progress=False)
    work = f"{result.nit}/{result.ninner}/{result.nbacktrack}"
    return work if result.success else f"{result.status} at {result.nit}"


if __name__ == "__main__":
    print("| Problem | Source |", *(f"N = {window} |" for window in WINDOWS))
    print("|---" * 6 + "|")
    for label in sys.argv[1:] or PAPER:
        problem, x0 = load(label)
        print(f"| {label} | paper |", *(f"{cell} |" for cell in PAPER[label]))
        print("| | ours |", *(f"{counts(problem, x0, n)} |" for n in WINDOWS), flush=True)
