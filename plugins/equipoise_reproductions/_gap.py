"""Inexact against exact gap descent: section 4 and Figures 1-4 in Di Lorenzo et al. (2014)."""

import math
import statistics

import attrs

import equipoise as eq
from equipoise.studies import Results, Table
from equipoise_methods import Gap, inexact_gap
from equipoise_problems import quadratic_nash
from equipoise_reproductions._lab import Lab
from equipoise_reproductions._true_gap import by_true_gap

_ALPHA = 0.2  # the paper's 0.1, which has no factor 1/2
_STEPS = 800  # it has 10,000 steps and 100 instances; these take minutes, not an hour


@attrs.frozen
class _Floored:
    """The experiment's delta_k = 1.1 max(0.8^k, 1e-12). Its floor has no finite sum."""

    guarantees = (eq.assumptions.POSITIVE_SLACK,)

    def slack(self, past: eq.Past) -> float:
        return 1.1 * max(float(0.8**past.steps), 1e-12)


def _exact(error: float, certificate: str = "paper") -> eq.Solver:
    """The paper derives these from its own method, by a fixed error and no slack."""
    merit = Gap(_ALPHA, error, relative=math.inf, certificate=certificate, closed_form=False)
    return inexact_gap("paper").replace(merit=merit, reference="monotone")


def reproduce(lab: Lab) -> None:
    """Count inner evaluations until the true gap is 1e-8."""
    solvers = {
        "inexact": inexact_gap("paper", _ALPHA, closed_form=False).replace(reference=_Floored()),
        "exact, 1e-8": _exact(1e-8),
        "exact, 1e-12": _exact(1e-12),
        "adaptive": inexact_gap("adaptive", _ALPHA, closed_form=False),
        "exact, 1e-8, tight": _exact(1e-8, "convexity"),
    }
    sizes, count = ((2, 3), 2) if lab.quick else ((5, 10, 20, 50), 10)
    by_size = {}
    for size in sizes:
        problems = {
            f"n = {size}, seed {seed}": by_true_gap(quadratic_nash(size, seed), _ALPHA)
            for seed in range(count)
        }
        by_size[size] = lab.run(solvers, problems, tol=1e-8, max_iter=_STEPS, max_time=60)
    rows = [row for size, results in by_size.items() for row in _rows(size, results)]
    note = "The median of inner evaluations takes a failure as infinite. Ties are all fastest."
    lab.table(Table(("n", "solver", "solved", "of", "fastest", "median"), rows, note))
    lab.profiles({f"n = {n}": each.performance_profile("ninner") for n, each in by_size.items()})


def _rows(size: int, results: Results) -> list[list[str | float]]:
    rows: list[list[str | float]] = []
    for solver, ratios in results.performance_profile("ninner").scores.items():
        runs = list(results.select(solver))
        median = statistics.median((r.ninner or 0) if r.success else math.inf for r in runs)
        solved = sum(run.success for run in runs)
        rows.append([size, solver, solved, len(runs), ratios.count(1), median])
    return rows
