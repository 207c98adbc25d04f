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


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("wealth", [1.0, 1e6])
def test_an_arbitrage_is_not_solved_to_rounding(wealth, exact):
    risk, returns = np.full((2, 2), 1e-4 / wealth), np.array([3e-4, 4e-4])
    problem = eq.Minimization(
        lambda x: x @ risk @ x - returns @ x,
        (lambda x: 2 * risk @ x - returns) if exact else None,
        over=LinearConstraint([1, 1], wealth, wealth),
    )
    result = eq.solve(problem, np.zeros(2))
    assert not result.success
    assert result.reachable_tol is None


def test_a_jump_is_not_taken_for_the_error_of_differences():
    def bidder(i):
        return eq.Player(1, cost=lambda x: x[i] - 1e6 * np.heaviside(x[i] - x[1 - i], 0.5), lower=0)

    result = eq.solve(eq.Game([bidder(0), bidder(1)]), np.ones(2))
    assert not result.success
    assert result.reachable_tol is None


def test_an_equilibrium_within_noise_is_not_given_up_for_a_runaway():
    quality, costs = np.array([2.3, 1.5, 1.1, 1.0]), np.array([4.4e-3, 4.7e-3, 3.8e-3, 4.2e-3])

    def shares(prices):
        weights = np.exp(quality - 600 * prices)
        return weights / (1 + weights.sum())

    def firm(i):
        return eq.Player(1, cost=lambda p: (costs[i] - p[i]) * 5e6 * shares(p)[i], lower=0)

    result = eq.solve(eq.Game([firm(i) for i in range(4)]))
    assert result.success or result.reachable_tol
    assert 600 * (result.x - costs) * (1 - shares(result.x)) == pytest.approx(np.ones(4))


@pytest.mark.parametrize("over", [eq.Box(1), [Bounds(1), LinearConstraint([1, 1], 3)]])
def test_a_success_on_the_way_to_an_infimum_says_so(over):
    def solved(fun, grad):
        result = eq.solve(eq.Minimization(fun, grad, over=over, variable_names=["p", "q"]), [1, 3])
        assert result.success
        return result.message

    fading = solved(lambda x: 1 / x[0] + (x[1] - 2) ** 2, lambda x: [-(x[0] ** -2), 2 * x[1] - 4])
    assert "There may be no minimum, though: the objective keeps falling as p grows" in fading
    assert "minimum" not in solved(
        lambda x: 1e-4 * (x - 7e4) @ (x - 7e4), lambda x: 2e-4 * (x - 7e4)
    )


def test_a_steep_derivative_near_a_small_bound_is_not_blamed():
    problem = eq.Complementarity(lambda p: 1 - 1 / p, lambda p: np.diag(p**-2), lower=1e-9)
    for x in 10.0 ** -np.arange(9):
        assert eq.check_derivatives(problem, [x]).passed
