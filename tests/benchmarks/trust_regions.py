"""`mtr`, `ntr` and SciPy's bounded `least_squares` on (3.25), from every listed start.

python -m tests.benchmarks.trust_regions

As in section 3.5 of Galli (2020), a run succeeds when the largest residual of (3.25) is 1e-4.
SciPy's reflective trust region stands in for STRSCNE.
"""

import statistics

import numpy as np
from scipy.optimize import least_squares

import equipoise as eq
from equipoise_methods import SlackSystem, TrustRegion
from tests.games import GAMES, QVIS

TOL, BUDGET = 1e-4, 300


class FinishedError(Exception):
    pass


class Counted:
    """The merit at a point, counting evaluations and ending the run at the first success."""

    def __init__(self, point, tally):
        self.point, self.tally = point, tally
        tally["nfev"] += 1
        tally["solved"] = np.abs(point.residuals).max() <= TOL
        if tally["solved"] or tally["nfev"] >= BUDGET:
            raise FinishedError

    def __getattr__(self, name):
        return getattr(self.point, name)

    @eq.lazy
    def jacobian(self):
        self.tally["njev"] += 1
        return self.point.jacobian

    def move(self, *step):
        end, change = self.point.move(*step)
        return Counted(end, self.tally), change


def ours(reference, cauchy=True):
    def run(problem, start, tally):
        solver = eq.Solver(globalization=TrustRegion(cauchy=cauchy), merit="slack-system")
        parts = solver.replace(reference=reference).parts_for(problem)
        state = eq.ReferenceState(parts.reference, start.value)
        setting = eq.Run(problem, parts, TOL, eq.Counts(), state, None)
        list(parts.globalization.advance(setting, Counted(start, tally)))

    return run


def scipy(problem, start, tally):
    latest = []

    def residuals(x):
        latest[:] = [Counted(start.at(x), tally)]
        return latest[0].residuals

    tight = dict.fromkeys(("ftol", "xtol", "gtol"), 1e-15)
    least_squares(residuals, start.x, lambda x: latest[0].jacobian, start.over.bounds, **tight)


def measure(run, problem, x0):
    tally = {"nfev": 0, "njev": 0, "solved": False}
    try:
        run(problem, SlackSystem().evaluate(problem.start(x0, eq.Counts())), tally)
    except FinishedError:
        return tally
    return tally


if __name__ == "__main__":
    np.seterr(all="ignore")
    solvers = {
        "mtr": ours("monotone"),
        "ntr": ours("max(window=51)"),
        "ntr(cauchy=False)": ours("max(window=51)", cauchy=False),
        "least_squares": scipy,
    }
    runs = [
        (i.problem, x0) for make in (GAMES | QVIS).values() for i in [make()] for x0 in i.starts
    ]
    table = {name: [measure(run, *each) for each in runs] for name, run in solvers.items()}
    common = [k for k in range(len(runs)) if all(rows[k]["solved"] for rows in table.values())]
    print(f"| Solver | Failures of {len(runs)} | Evaluations | Jacobians |\n|---|---|---|---|")
    for name, rows in table.items():
        means = (statistics.geometric_mean(rows[k][n] for k in common) for n in ("nfev", "njev"))
        print(
            f"| {name} | {sum(not row['solved'] for row in rows)} |", *(f"{m:.1f} |" for m in means)
        )
    print(f"Geometric means over the {len(common)} runs that all solve.")
