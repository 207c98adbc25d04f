import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, minimize

import equipoise as eq
from equipoise_problems import portfolio, svm_dual


@pytest.mark.parametrize("method", ["ida", "nida", "auto"])
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("make", [svm_dual, portfolio])
def test_svm_dual_and_portfolio_agree_with_scipy(make, seed, method):
    problem = make(30, seed=seed).problem
    over = problem.over
    expected = minimize(
        problem.fun,
        over.project(np.zeros(30)),
        jac=problem.grad,
        method="SLSQP",
        bounds=Bounds(*over.bounds),
        constraints=LinearConstraint(over.coefficients, over.total, over.total),
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    result = eq.solve(problem, method=method)
    assert result.success
    assert result.objective == pytest.approx(expected.fun, abs=1e-9)
    assert_allclose(result.x, expected.x, atol=1e-5)


def nearest_point(over, target):
    return eq.Minimization(
        lambda x: (x - target) @ (x - target) / 2, lambda x: x - target, over=over
    )


# Both factors hold the nearest point inside, or on a face that Frank-Wolfe reaches in one step.
SLICES = eq.Product([eq.Simplex(3), eq.BoxWithEquality(-1, 1, [2, -1], 1)])


@pytest.mark.parametrize(
    ("selector", "direction", "line_search", "reference"),
    list(
        itertools.product(
            ["whole", "cyclic", "shuffled", "greedy"],
            ["projected-gradient", "spectral-gradient", "gauss-southwell", "frank-wolfe"],
            ["armijo", "quadratic"],
            ["monotone", "max(window=3)", "summable(ratio=0.3)", "controlled(beta=0.5)"],
        )
    ),
)
def test_every_composition_finds_the_nearest_point(selector, direction, line_search, reference):
    solver = eq.Solver(
        selector=selector, direction=direction, line_search=line_search, reference=reference
    )
    tol = 1e-3 if direction == "frank-wolfe" else 1e-9
    result = eq.solve(nearest_point(SLICES, [0.6, 0.4, 0.3, 1, 0]), None, solver, tol)
    assert result.success
    assert_allclose(result.x, [0.5, 0.3, 0.2, 0.6, 0.2], atol=2 * tol)


@pytest.mark.parametrize("direction", ["projected-gradient(scale=0.3)", "spectral-gradient"])
def test_blocks_of_every_kind(direction):
    over = eq.Product([eq.Ball([0, 0], 5), eq.Box([0], 1), eq.Simplex(2), eq.Space(1)])
    problem = nearest_point(over, [6, 8, 2, 3, 2.5, -7])
    result = eq.solve(problem, 1, eq.Solver(selector="cyclic", direction=direction), 1e-12)
    assert result.success
    assert_allclose(result.x, [3, 4, 1, 0.75, 0.25, -7])
