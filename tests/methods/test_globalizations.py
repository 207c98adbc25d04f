"""The watchdog and the smooth trust region, on courses worked out by hand."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess

import equipoise as eq
import equipoise_methods as m
from tests.methods.lines import bowl, iterates, quadratic

ROSEN = eq.Minimization(rosen, rosen_der, rosen_hess)


@pytest.mark.parametrize(
    ("watchdog", "scale", "expected"),
    [
        # A full step multiplies x by 1 - scale; Armijo's search halves it once for the scale 3.
        (m.Watchdog(steps=2), 3, [-2, 4, -0.5, 1, -2, 0.25]),
        (m.Watchdog(steps=2, radius=4), 3, [-2, -0.5, 1, -2, 0.25]),
        (m.Watchdog(steps=2, radius=4, shrink=0.1), 3, [-2, -0.5, 0.25, -0.125]),
        (m.Watchdog(steps=2), 0.5, [1 / 2, 1 / 4, 1 / 8, 1 / 16]),
    ],
)
def test_the_watchdog_returns_from_steps_that_fail(watchdog, scale, expected):
    solver = eq.Solver(globalization=watchdog, direction=m.ProjectedGradient(scale))
    assert_allclose(iterates(bowl(None, 0), 1, solver, len(expected))[:, 0], expected)


@pytest.mark.parametrize("limit", [m.Watchdog(steps=0), m.Watchdog(radius=0)])
def test_at_its_limit_the_watchdog_is_the_line_search(limit):
    solver = eq.Solver(direction="spectral-gradient")
    watched = iterates(ROSEN, [-1.2, 1], solver.replace(globalization=limit), 20)
    assert np.array_equal(watched, iterates(ROSEN, [-1.2, 1], solver, 20))


def test_the_watchdog_lets_newtons_method_cross_the_valley():
    x, pure = np.array([-1.2, 1]), []
    for _ in range(5):
        pure.append(x := x - np.linalg.solve(rosen_hess(x), rosen_der(x)))
    solver = eq.Solver(globalization="watchdog", direction="safeguarded-newton")
    assert max(map(rosen, pure)) > 1000
    assert_allclose(iterates(ROSEN, [-1.2, 1], solver, 5), pure)
    assert solver.explain(ROSEN).covered


def scripted(values):
    """A function with slope -1 and no curvature, whose value at the integers is given."""
    return eq.Minimization(lambda x: values.get(x[0], 7 - x[0]), lambda x: [-1], lambda x: [[0.0]])


@pytest.mark.parametrize(
    ("ratio", "reference", "highest"),
    [
        # Each step of length 1 predicts 1. The first gains 4, so the slack of the second is 4, or
        # 2 by the mean. With accept = 1 / 2, it may end this high:
        ("relaxed", "max", 9.5),
        ("relaxed", "zhang-hager(eta=1)", 7.5),
        ("shifted", "max", 7.5),
        ("summed", "max", 9),
        ("summed", "mean", 7.25),
        ("deng", "max", 9.5),
        *((ratio, "monotone", 5.5) for ratio in ("relaxed", "shifted", "summed", "deng")),
    ],
)
def test_the_ratios(ratio, reference, highest):
    def second_step(value):
        region = m.SmoothTrustRegion(ratio, accept=0.5, max_radius=1)
        solver = eq.Solver(globalization=region, reference=reference)
        return iterates(scripted({0: 10, 1: 6, 2: value}), 0, solver, 2)[1, 0]

    assert (second_step(highest - 0.01), second_step(highest + 0.01)) == (2, 1.25)


def test_dengs_ratio_asks_for_a_share_of_the_radius_times_the_gradient():
    # The model x^2 / 2 - x is least 1 away and predicts 1 / 2, within the radius 3.
    def second_step(ratio, value):
        problem = scripted({0: 10, 1: 6, 2: value})
        problem = eq.Minimization(problem.fun, problem.grad, lambda x: [[1.0]])
        region = m.SmoothTrustRegion(ratio, accept=0.5, radius=3, max_radius=3)
        return iterates(problem, 0, eq.Solver(globalization=region, reference="max"), 2)[1, 0]

    assert (second_step("deng", 8.49), second_step("deng", 8.51)) == (2, 1.25)
    assert second_step("relaxed", 9.7) == 2


def test_a_rejected_step_may_go_to_the_line_search():
    solver = eq.Solver(
        globalization="smooth-trust-region(search=True)", line_search="armijo(shrink=0.6)"
    )
    result = eq.solve(scripted({1: 8}), 0, solver, max_iter=1)
    assert (result.x[0], result.nfev, result.nbacktrack) == (0.6, 3, 1)
    assert solver.explain(ROSEN).covered
    assert not solver.replace(line_search="forcing").explain(ROSEN).covered


def test_the_trust_region_follows_negative_curvature_to_its_radius():
    found = iterates(quadratic(np.diag([2, -1])), [1, 1], "trust-newton", 2)
    assert_allclose(np.linalg.norm(np.diff([[1, 1], *found], axis=0), axis=1), [1, 2])


@pytest.mark.parametrize("search", [None, "armijo", "curvature(model='lipschitz')"])
@pytest.mark.parametrize("ratio", ["relaxed", "shifted", "summed", "deng"])
@pytest.mark.parametrize("reference", ["max", "mean", "zhang-hager(steady=True)"])
def test_every_trust_region_converges(ratio, reference, search):
    region = m.SmoothTrustRegion(ratio, search=search is not None)
    solver = eq.Solver(globalization=region, reference=reference, line_search=search)
    # With x <= 1 / 2 the valley's floor y = x^2 ends at the bound.
    for over, solution in ((None, [1, 1]), (eq.Box(-2, [0.5, 2]), [0.5, 0.25])):
        problem = eq.Minimization(rosen, rosen_der, rosen_hess, over)
        assert solver.explain(problem).covered
        assert_allclose(eq.solve(problem, [-1.2, 1], solver, max_iter=100).x, solution)


SOLVERS = [
    "trust-newton",
    "lbfgs",
    "newton-cg",
    eq.Solver(direction="safeguarded-newton"),
    eq.Solver(globalization="watchdog", direction="lbfgs"),
]


@pytest.mark.parametrize("solver", [*SOLVERS, "prp"], ids=str)
@pytest.mark.parametrize("bend", [0, -1])
def test_an_unbounded_merit_is_told_soon(solver, bend):
    problem = quadratic(bend * np.eye(2), [1e-3, 0])
    assert eq.solve(problem, [1, 2], solver, max_iter=200).status == "diverged"


@pytest.mark.parametrize("globalization", ["smooth-trust-region", "watchdog"])
def test_a_wrong_gradient_ends_the_run(globalization):
    problem = eq.Minimization(lambda x: x @ x + x.sum(), lambda x: -2 * x - 1)
    assert eq.solve(problem, [0, 0], eq.Solver(globalization=globalization)).status == "stalled"


@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_no_step_ends_where_the_gradient_is_infinite(solver):
    def entropy(x):
        return np.sum(np.where(x > 0, x * np.log(x), 0) + 3 * x)

    problem = eq.Minimization(entropy, lambda x: np.log(x) + 4, over=eq.Box(0, 1))
    assert_allclose(eq.solve(problem, [0.9, 0.5], solver).x, np.exp(-4), rtol=1e-6)
