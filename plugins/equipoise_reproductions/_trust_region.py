"""`mtr` against `ntr`: section 3.5, Figure 3.1 and Table 3.1 in Galli (2020)."""

import functools
from typing import Any

import numpy as np

import equipoise as eq
from equipoise.studies import Results, Table
from equipoise.toolkit import Counts, registry
from equipoise_methods import SlackSystem
from equipoise_reproductions._lab import Lab

_TABLE_3_1 = (100.0, 56.5, 15.6, 3.85, 0.948, 0.222, 4.33e-2, 4.44e-3, 7.38e-5, 2.20e-8)
# The thesis's failures, of 57 and of 98 runs. SciPy's solver stands in for STRSCNE.
_FAILURES = {
    "games": {"mtr": "12 of 57", "ntr": "7 of 57", "least_squares": "9 of 57"},
    "quasi-variational": {"mtr": "33 of 98", "ntr": "29 of 98", "least_squares": "26 of 98"},
}
_WINDOWS = {"games": 51, "quasi-variational": 11}
_BUDGET = 300  # the thesis has 100,000, on which a run that fails would spend most of an hour


def slack_system(problem: str, start: int) -> eq.Instance:
    """The equations (3.25) of a problem over their box. Their residual is the test (3.26)."""
    instance = registry().build(problem, "problem")
    first = SlackSystem().evaluate(instance.problem.start(instance.starts[start], Counts()))
    at = functools.lru_cache(1)(lambda key: first.at(np.frombuffer(key)))
    equations = eq.Equations(
        lambda z: at(z.tobytes()).residuals, lambda z: at(z.tobytes()).jacobian, first.over
    )
    return eq.Instance(equations, (first.x,))


def _systems(specs: list[str]) -> dict[str, str]:
    return {
        f"{spec} from {start}": f"{__name__}:slack_system(problem={spec!r}, start={start})"
        for spec in specs
        for start in range(len(registry().build(spec, "problem").starts))
    }


def reproduce(lab: Lab) -> None:
    """Solve every game and quasi-variational inequality from each listed start; then follow A11."""
    sets = {name: registry().build(name, "problem_set") for name in _WINDOWS}
    if lab.quick:
        sets = {"games": ["a11", "a12", "harker"], "quasi-variational": ["outrata-zowe"]}
    by_set = {}
    for name, specs in sets.items():
        solvers = {
            "mtr": "mtr",
            "ntr": f"ntr(window={_WINDOWS[name]})",
            "ntr without (3.6)": f"ntr(window={_WINDOWS[name]}, cauchy=False)",
            "least_squares": "scipy-least-squares",
        }
        by_set[name] = lab.run(solvers, _systems(specs), tol=1e-4, max_evals=_BUDGET)
    rows = [row for name, results in by_set.items() for row in _rows(name, results)]
    header = ("set", "solver", "failures", "thesis", "evaluations", "Jacobians")
    lab.table(Table(header, rows, "Costs are geometric means over the runs that all four solve."))

    [run] = lab.run("ntr", _systems(["a11"]), tol=1e-7)
    history = zip(_TABLE_3_1, run.history.get("residual", ()), strict=False)
    steps = ((k, paper, ours, ours / paper) for k, (paper, ours) in enumerate(history))
    note = "The largest residual of (3.25) at each iteration of ntr on A11: Table 3.1."
    lab.table(Table(("k", "thesis", "ours", "ratio"), steps, note), "a11")
    measures = {"games: evaluations": "nfev", "games: Jacobians": "njev"}
    lab.profiles({title: by_set["games"].performance_profile(m) for title, m in measures.items()})


def _rows(name: str, results: Results) -> list[list[Any]]:
    summary, rows = results.summary(), []
    for values in summary.rows:
        row: dict[str, Any] = dict(zip(summary.header, values, strict=True))
        failed = row["unsolved"] + row["broken"]
        ours, paper = f"{failed} of {failed + row['solved']}", _FAILURES[name].get(row["solver"])
        rows.append([name, row["solver"], ours, paper, row["nfev"], row["njev"]])
    return rows
