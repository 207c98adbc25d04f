from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der

import equipoise as eq
from equipoise.studies import Study
from tests.studies.mischief import bowl


def one(solver, problem, **settings):
    [outcome] = Study(solver, problem, starts=1, **settings).run(workers=0)
    return outcome


def answers(x):
    return lambda problem, x0: SimpleNamespace(x=x, success=True)


ON_A_BOUND = eq.Instance(eq.Minimization(sum, np.ones_like, over=eq.Box(0, 1)), ([0.5],))
TRAP = [0.3, *[0.1625] * 4, *[0.01] * 5]


@pytest.mark.parametrize(
    ("problem", "x", "residual"),
    [
        (bowl(), [0, 0], 0),
        (bowl(), [0, 0.5], 0.5),
        (ON_A_BOUND, [0], 0),
        (ON_A_BOUND, [-0.25], 0.25),  # its projection would be a solution
        ("munson1", [1, 0, 0], 0),
        ("fuku1", [1, 0, 0], 0),  # these need multipliers, which the solver does not give
        ("a11", [0.6, 0.4], 0),
        ("harker", [9.5, 5.5], 0),
    ],
)
def test_an_answer_is_judged_by_the_problem(problem, x, residual):
    outcome = one(answers(x), problem)
    assert outcome.success == (residual == 0)
    assert outcome.residual == pytest.approx(residual, abs=1e-8)


@pytest.mark.parametrize(
    ("problem", "x"),
    [("a2", TRAP), ("a11", [0.4, 0.6]), ("a11", [1, 0.5]), (bowl(), [np.nan, 0])],
    ids=["KKT point but no equilibrium", "negative multiplier", "infeasible", "nan"],
)
def test_a_claim_of_success_counts_for_nothing(problem, x):
    assert one(answers(x), problem).status == "stalled"


@pytest.mark.parametrize(("x", "message"), [([0], "1 entries, not 2"), (None, "real numbers")])
def test_an_answer_that_is_no_point_is_an_error(x, message):
    assert message in one(answers(x), bowl()).message


def test_counts_are_scipys_until_the_same_test_is_met():
    points = []
    minimize(lambda x: points.append(x.copy()) or rosen(x), [-1.2, 1], (), "BFGS", rosen_der, tol=0)
    needed = next(k for k, x in enumerate(points, 1) if np.abs(rosen_der(x)).max() <= 1e-3)
    problem = eq.Instance(eq.Minimization(rosen, rosen_der), ([-1.2, 1],))
    outcome = one("scipy-minimize(method='BFGS')", problem, tol=1e-3)
    assert (outcome.success, outcome.nfev, outcome.nit) == (True, needed, None)
    assert outcome.history["objective"][1:] == list(map(rosen, points[:needed]))


@pytest.mark.parametrize(("limit", "value"), [("max_evals", 7), ("max_time", 0.01)])
def test_limits_reach_a_solver_that_catches_exceptions(limit, value):
    def stubborn(problem, x0):
        while True:
            try:
                problem.fun(x0)
            except Exception:
                continue

    outcome = one(stubborn, bowl(), **{limit: value})
    assert outcome.status == limit
    assert limit == "max_time" or outcome.nfev == 7


@pytest.mark.parametrize(
    ("solver", "problem", "objective"),
    [
        ("scipy-minimize(method='SLSQP')", "s2mpj(name='HS71')", 17.0140173),
        ("scipy-minimize(method='trust-exact')", "s2mpj(name='ROSENBR')", 0),
        ("scipy-minimize", "s2mpj(name='HS4')", 8 / 3),
        ("scipy-root", "nash", None),
        ("scipy-least-squares", "fuku1", None),
    ],
)
def test_the_adapters_solve(solver, problem, objective):
    outcome = one(solver, problem, tol=1e-6)
    assert (outcome.status, outcome.objective) == ("solved", pytest.approx(objective, abs=1e-6))


def test_a_misspelt_option_of_scipys_is_not_passed_over():
    assert "Unknown solver options" in one("scipy-minimize(options={'maxit': 1})", bowl()).message


def test_a_solver_that_turns_the_end_into_another_error_is_still_judged():
    def wrapping(problem, x0):
        try:
            problem.fun(np.ones(2))
        except BaseException as error:
            raise SystemError from error

    [run] = Study(wrapping, "rosenbrock").run(workers=0)
    assert (run.status, run.nfev) == ("solved", 1)
