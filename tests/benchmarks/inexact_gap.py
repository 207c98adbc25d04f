"""Inner evaluations until the true gap is 1e-8, on quadratic Nash problems without closed forms.

python -m tests.benchmarks.inexact_gap [INSTANCES]

The exact method solves each inner problem to 1e-8. The paper does that by a projected gradient, as
in its Proposition 3.1; the last column gives it our tighter certificate too.
"""

import math
import statistics
import sys

import equipoise as eq
from equipoise_methods import Gap, exact_gap, inexact_gap
from equipoise_problems import quadratic_nash

ALPHA, GAP, STEPS = 0.2, 1e-8, 800


def exact(certificate):
    merit = Gap(ALPHA, 1e-8, relative=math.inf, certificate=certificate, closed_form=False)
    return exact_gap().replace(merit=merit)


SOLVERS = {
    "adaptive": inexact_gap("adaptive", ALPHA, closed_form=False),
    "paper's schedule": inexact_gap("paper", ALPHA, closed_form=False),
    "exact": exact("paper"),
    "exact, tighter certificate": exact("convexity"),
}


def evaluations(instance, solver):
    problem = instance.problem
    true = Gap(ALPHA).evaluate(problem.start(instance.starts[0], eq.Counts()))
    result = eq.solve(
        problem,
        instance.starts[0],
        solver,
        0,
        STEPS,
        callback=lambda at: true.at(at.x).value <= GAP,
    )
    return result.ninner if result.status == "callback" else math.inf


if __name__ == "__main__":
    count, missed = int(sys.argv[1]) if sys.argv[1:] else 7, False
    print("| n |", *(f"{name} |" for name in SOLVERS))
    print("|---" * 5 + "|")
    for size in (5, 10, 20, 50):
        instances = [quadratic_nash(size, seed) for seed in range(count)]
        medians = [
            statistics.median(evaluations(i, s) for i in instances) for s in SOLVERS.values()
        ]
        print(f"| {size} |", *(f"{median:,.0f} |" for median in medians), flush=True)
        missed |= not medians[0] <= medians[2] / 2
    sys.exit(missed)
