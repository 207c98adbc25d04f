"""Functions that become small far out, where there is no solution."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint

import equipoise as eq

POSITIVE = Bounds(1e-6, np.inf)
SATURATING = {
    "ratio": (lambda p: p / (1 + p), lambda p: 1 / (1 + p) ** 2),
    "root": (lambda p: p / np.sqrt(1 + p * p), lambda p: (1 + p * p) ** -1.5),
    "logit": (lambda p: np.exp(p) / (1 + np.exp(p)), lambda p: 0.25 / np.cosh(p / 2) ** 2),
}


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("demand", [1.0, 7e3, 1e6, 3e8])
@pytest.mark.parametrize("name", SATURATING)
def test_a_supply_that_only_nears_the_demand_is_not_solved(name, demand, exact):
    share, slope = SATURATING[name]
    jac = (lambda p: np.diag(demand * slope(p))) if exact else None

    def fun(p):
        return (demand * p * share(p)) / p - demand  # whose rounding does not settle at 0

    result = eq.solve(eq.Complementarity(fun, jac, lower=0.1), [1.0])
    assert not result.success
    assert result.reachable_tol is None


@pytest.mark.parametrize("power", [2, 3, 4])
def test_a_multiple_root_is_not_taken_for_noise(power):
    problem = eq.Equations(
        lambda x: (x - 1) ** power, lambda x: np.diag(power * (x - 1) ** (power - 1))
    )
    result = eq.solve(problem, [30.0])
    assert result.success
    assert result.x == pytest.approx([1.0], abs=1e-3)


@pytest.mark.parametrize(
    "limit",
    [
        LinearConstraint([[1, 2, 0]], -np.inf, 10),
        LinearConstraint([[1e-3, 2e-3, 0]], -np.inf, 1e3),
        LinearConstraint([[1, 0, 0], [0, 1, -1]], [0, 5], [3, 5]),
    ],
)
def test_a_good_that_no_budget_limits_is_not_solved(limit):
    problem = eq.Minimization(lambda x: -np.log(x).sum(), lambda x: -1 / x, over=[POSITIVE, limit])
    result = eq.solve(problem, np.ones(3))
    assert not result.success
    assert "unbounded below" in result.message or "runaway" in result.message


@pytest.mark.parametrize("method", ["auto", "trust-newton"])
def test_a_logarithm_beside_a_square_has_no_minimum(method):
    problem = eq.Minimization(lambda x: (x[0] - 1) ** 2 - np.log(x[1]), over=eq.Box(1e-6))
    assert not eq.solve(problem, [3.0, 1.0], method).success


@pytest.mark.parametrize("income", [1e4, 1e7])
def test_a_large_budget_is_spent(income):
    budget = LinearConstraint([[1, 2]], -np.inf, income)
    problem = eq.Minimization(lambda x: -np.log(x).sum(), lambda x: -1 / x, over=[POSITIVE, budget])
    result = eq.solve(problem, np.ones(2))
    assert result.success
    assert result.x == pytest.approx([income / 2, income / 4], rel=1e-3)
