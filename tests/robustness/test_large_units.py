"""Finite differences in models whose variables are far larger than their start shows."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import equipoise as eq


@pytest.mark.parametrize("start", [0.0, 1.0])
@pytest.mark.parametrize("unit", [1e6, 1e9, 1e12])
def test_a_step_that_is_lost_in_rounding_is_lengthened(unit, start):
    matrix, solution = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 2]]), np.array([1.0, 0, 2])
    offset = np.array([0, 4.0, 0]) - matrix @ solution
    result = eq.solve(eq.Complementarity(lambda x: matrix @ x / unit + offset), np.full(3, start))
    assert result.stages == ("newton",)
    assert result.x / unit == pytest.approx(solution, abs=1e-7)


def test_a_large_row_does_not_lengthen_the_steps_for_another():
    problem = eq.Complementarity(lambda x: np.array([1e12 + x[0], x[1] ** 2 - 0.25]))
    result = eq.solve(problem, [0.0, 0.9])
    assert result.nit < 8
    assert result.x == pytest.approx([0.0, 0.5])


@pytest.mark.parametrize("seed", range(2))
def test_a_shared_cap_in_millions(seed):
    rng, unit = np.random.default_rng(seed), 1e6
    costs, capacities = rng.uniform(10, 40, 8), rng.uniform(2, 10, 8)
    cap = capacities.sum() / 2
    players = [
        eq.Player(
            1,
            cost=lambda x, i=i: 1e-3 * x[i] * (costs[i] - 100 + x.sum() / unit),
            lower=0,
            upper=capacities[i] * unit,
        )
        for i in range(8)
    ]
    result = eq.solve(eq.Game(players, shared=lambda x: x.sum() - cap * unit), max_iter=40)
    rivals = (result.x.sum() - result.x) / unit
    best = np.clip((100 - costs - rivals) / 2, 0, np.minimum(capacities, cap - rivals))
    assert result.x / unit == pytest.approx(best, abs=1e-6)


def test_a_pattern_that_lacks_an_entry_is_named():
    matrix = np.array([[1, 5, 0], [-5, 1, 3], [0, -3, 1.0]])
    problem = eq.Equations(lambda x: matrix @ (x - [1, 2, 3]), sparsity=np.eye(3))
    assert "lacks the entry (1, 0): fun[1] depends on x[0]" in eq.solve(problem, np.ones(3)).message


def test_a_true_pattern_is_not_blamed():
    problem = eq.Equations(
        lambda x: x * x + 1 + 0.1 * np.roll(x, 1), sparsity=np.eye(3) + np.roll(np.eye(3), 1, 0)
    )
    result = eq.solve(problem, np.ones(3))
    assert not result.success
    assert "sparsity" not in result.message


@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_multiplier_beside_a_rounded_constraint(seed):
    centre = np.random.default_rng(seed).uniform(2e6, 5e6, 3)
    ball = NonlinearConstraint(lambda x: x @ x, 0, 1e12)
    result = eq.solve(
        eq.VariationalInequality(lambda x: 1e-9 * (x - centre), over=ball), np.zeros(3)
    )
    assert result.success or result.reachable_tol
    assert result.x == pytest.approx(1e6 * centre / np.linalg.norm(centre))


@pytest.mark.parametrize("moment", [2e4, 30928.97, 8e4])
def test_a_beam_ends_where_rounding_and_differences_are_alike(moment):
    stress = NonlinearConstraint(lambda x: 6 * moment / (x[0] * x[1] ** 2), -np.inf, 1.6e8)
    slender = NonlinearConstraint(lambda x: x[1] - 4 * x[0], -np.inf, 0)
    problem = eq.Minimization(
        lambda x: 39250 * x[0] * x[1], over=[stress, slender, eq.Box(1e-3, 2)]
    )
    result, height = eq.solve(problem, np.ones(2), max_iter=100), (24 * moment / 1.6e8) ** (1 / 3)
    assert result.success or result.reachable_tol
    assert result.x == pytest.approx([height / 4, height])


def test_a_step_is_lengthened_for_the_rows_in_which_it_is_lost():
    def fun(x):
        return np.array([x[1] - x[0], x[0] + 2 * x[1] - 3e10])

    result = eq.solve(eq.Equations(fun), np.zeros(2), max_iter=1)
    assert result.x == pytest.approx([1e10, 1e10], rel=1e-3)


@pytest.mark.parametrize("elasticity", [1.7, 2.3, 2.9])
def test_a_minimisation_that_is_solved_to_rounding_names_a_tolerance(elasticity):
    def grad(p):
        return -1e13 * (p / 30) ** -elasticity * (1 - elasticity * (p - 30) / p)

    def loss(p):
        return -(p[0] - 30) * 1e13 * (p[0] / 30) ** -elasticity

    result = eq.solve(eq.Minimization(loss, grad, over=eq.Box(30)), [36.0])
    assert result.success or abs(grad(result.x)) <= result.reachable_tol
    assert result.x == pytest.approx([30 * elasticity / (elasticity - 1)])
