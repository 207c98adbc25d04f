"""DIRECT against L-bar-DIRECT: sections 5.1 and 5.2, Figures 1 and 2 in Lucidi et al. (2020)."""

import math
from collections.abc import Sequence
from typing import Any

import attrs

import equipoise as eq
from equipoise.studies import Profile, Table
from equipoise_methods import direct, lbar_direct
from equipoise_problems import affine_inequality, trigonometric_inequality
from equipoise_reproductions._lab import Lab
from equipoise_reproductions._true_gap import by_true_gap

_GATE = 1e-3
_FAMILIES = {"affine": affine_inequality, "trigonometric": trigonometric_inequality}


@attrs.frozen
class _ScipyDirect:
    biased: bool

    def __call__(self, problem: Any, x0: eq.Vector) -> Any:
        from scipy import optimize

        box = optimize.Bounds(*problem.over.bounds)
        return optimize.direct(problem.fun, box, locally_biased=self.biased, len_tol=0, vol_tol=0)


def reproduce(lab: Lab) -> None:
    """Minimise the gap with alpha = 1: as in the paper, then without the local search."""
    count, search = (2, 100) if lab.quick else (100, 500)
    paper = {"DIRECT": direct(search * 6 // 5), "L-bar-DIRECT": lbar_direct(search * 6 // 5)}
    alone = {
        "DIRECT alone": direct(search, None),
        "L-bar-DIRECT alone": lbar_direct(search, None),
        "SciPy's direct": _ScipyDirect(False),
        "SciPy's direct, locally biased": _ScipyDirect(True),
    }
    rows: list[Sequence[str | int]] = []
    panels = {}
    for family, make in _FAMILIES.items():
        problems = {f"{family} {seed}": by_true_gap(make(seed=seed), 1.0) for seed in range(count)}
        with_local = lab.run(paper, problems, tol=0)
        for results in (with_local, lab.run(alone, problems, tol=0, max_evals=search)):
            relative = results.performance_profile(tau=_GATE, value="merit")
            absolute = results.data_profile(_GATE, value="residual")
            rows += [
                (family, solver, ratios.count(1), _met(relative, solver), _met(absolute, solver))
                for solver, ratios in relative.scores.items()
            ]
        panels[f"{family}: performance"] = with_local.performance_profile(tau=_GATE, value="merit")
        panels[f"{family}: data"] = with_local.data_profile(_GATE, value="merit")
    note = (
        f"Of {count} instances. Converged: within 1e-3 of the way to the least gap that its group "
        "found. Fastest: first to that, ties included. Solved: the gap fell to 1e-3 of the first."
    )
    lab.table(Table(("family", "solver", "fastest", "converged", "solved"), rows, note))
    lab.profiles(panels)


def _met(profile: Profile, solver: str) -> int:
    return sum(map(math.isfinite, profile.scores[solver]))
