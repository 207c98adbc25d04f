"""Each part against values worked out from its formula."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.sparse import eye_array
from scipy.sparse.linalg import aslinearoperator

import equipoise as eq
import equipoise_methods as m


def slacks(reference, values):
    state = eq.ReferenceState(reference, values[0])
    found = [state.slack]
    for change, value in zip(np.diff(values), values[1:], strict=True):
        state.record(change, value)
        found.append(state.slack)
    return found


VALUES = [10.0, 6.0, 7.0, 6.75, 2.0]


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        (m.Monotone(), [0, 0, 0, 0, 0]),
        (m.Maximum(window=1), [0, 0, 0, 0, 0]),
        (m.Maximum(window=3), [0, 4, 3, 0.25, 5]),
        (m.Summable(scale=2), [2, 2 / 4, 2 / 9, 2 / 16, 2 / 25]),
        (m.Summable(power=0, ratio=0.5), [1, 1 / 2, 1 / 4, 1 / 8, 1 / 16]),
        (m.Summable(scale=20, share=0.5), [5, 3, 20 / 9, 20 / 16, 20 / 25]),
        (m.Summable(scale=1e3, share=0.5), [5, 3, 3, 3, 1]),
        (m.Controlled(window=3), [0, 4, 3, 0.25, 5]),
        (m.Controlled(beta=2, window=3), [0, 16, 9, 0.5, 25]),
        (m.Controlled(beta=0.5, window=3), [0, 2, 3**0.5, 1 / 16, 5**0.5]),
        (m.Controlled(beta=2, window=3, cap=16, omega=2), [0, 8, 4, 0.5, 1]),
        (m.Controlled(window=3, g=lambda t: 3 * t), [0, 12, 9, 0.75, 15]),
    ],
)
def test_references(reference, expected):
    assert slacks(reference, VALUES) == pytest.approx(expected)


def test_a_huge_slack_is_capped_without_overflow():
    assert slacks(m.Controlled(beta=2, cap=5, omega=2), [1e200, 0.0]) == pytest.approx([0, 2.5])


@given(st.lists(st.integers(-99, 99), min_size=1, max_size=20), st.integers(1, 6))
def test_the_maximum_is_that_of_the_window(values, window):
    expected = [max(values[max(0, k - window + 1) : k + 1]) - v for k, v in enumerate(values)]
    assert slacks(m.Maximum(window), values) == expected


def block_of(problem, x, slack=0.0):
    point = m.Objective().evaluate(problem.start(x, eq.Counts()))
    return eq.Block(point, slice(None), point.over, slack, {}, np.random.default_rng(0))


def bowl(over, target, hess=None):
    return eq.Minimization(
        lambda x: (x - target) @ (x - target) / 2, lambda x: x - target, hess, over
    )


def test_projected_gradient_and_frank_wolfe():
    block = block_of(bowl(eq.Box(0, 1), [0.75, -2]), [0.5, 0.5])
    assert_allclose(m.ProjectedGradient().propose(block).vector, [0.25, -0.5])
    assert_allclose(m.FrankWolfe().propose(block).vector, [0.5, -0.5])


def test_the_spectral_scale_is_the_inverse_curvature():
    problem = eq.Minimization(lambda x: 4 * x @ x, lambda x: 8 * x)
    assert eq.solve(problem, [3, 1], "spg", tol=0).nit == 2


@pytest.mark.parametrize(
    "hess",
    [None, lambda x: np.eye(3), lambda x: eye_array(3), lambda x: aslinearoperator(np.eye(3))],
)
def test_the_gauss_southwell_pair_with_unequal_coefficients(hess):
    # gradient / a is (-1, -1.5, 2): the second would be best, but its bound stops it.
    over = eq.BoxWithEquality(0, 1, [2, -2, 0.5], 1.25)
    block = block_of(bowl(over, [2.5, -3, -0.5], hess), [0.5, 0, 0.5])
    step = m.GaussSouthwell().propose(block)
    assert_allclose(step.vector, [0.5, 0, -2])
    assert (step.slope, step.max_step) == (-3, 0.25)
    assert step.first_step == pytest.approx(3 / 4.25, rel=1e-6)


@pytest.mark.parametrize(
    ("search", "slack", "expected"),
    [
        # Along d = -4 from x = 1, the change of x^2 / 2 is 8 t^2 - 4 t.
        (m.Armijo(gamma=0.1), 0, 0.25),
        (m.Armijo(gamma=0.6), 0, 0.125),
        (m.Armijo(gamma=0.1, shrink=0.1), 0, 0.1),
        (m.Armijo(gamma=0.1), 0.2, 0.5),
        (m.Armijo(gamma=0.1, quadratic=0.5), 0, 0.125),
        (m.Quadratic(gamma=0.5), 0, 0.25),
        (m.Quadratic(gamma=0.6), 0, 0.125),
        (m.Quadratic(gamma=0.5), 12, 1),
    ],
)
def test_line_searches(search, slack, expected):
    line = eq.Line(block_of(bowl(None, 0), 1, slack), eq.Step(np.array([-4.0])), {})
    assert search.search(line) == pytest.approx(expected)


def test_backtracking_ends_where_nothing_is_finite():
    problem = eq.Minimization(lambda x: 0 if x[0] == 0 else np.nan, lambda x: [1])
    line = eq.Line(block_of(problem, 0, math.inf), eq.Step(-np.ones(1)), {})
    assert m.Armijo().search(line) is None


@pytest.mark.parametrize(
    "selector", [m.Whole(), m.Cyclic(), m.Shuffled(), m.Greedy(), m.Greedy(0.01)]
)
def test_every_block_comes_within_the_declared_wait(selector):
    count, rng, rows = 9, np.random.default_rng(0), []
    for number in range(40):
        rows += list(eq.Round(count, number, lambda: np.arange(9.0), {}, rng).rows(selector))
    wait = selector.max_wait(count)
    for start in range(len(rows) - wait + 1):
        assert set(np.concatenate(rows[start : start + wait])) == set(range(count))


def test_greedy_takes_the_worst_first():
    turn = eq.Round(4, 1, lambda: np.array([1.0, 4, 2, 3]), {}, None)
    assert m.Greedy(share=0.5).select(turn).tolist() == [1, 3]
