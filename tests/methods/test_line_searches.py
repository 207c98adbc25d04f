"""Each line search against lengths worked out from its formula."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import equipoise as eq
import equipoise_methods as m
from equipoise.toolkit import registry
from tests.methods.lines import block_of, bowl, quadratic


def line_of(d, slack=0.0, over=None, memory=None, **fields):
    """Along d from x = 1, the change of x^2 / 2 is d t + (d t)^2 / 2."""
    step = eq.Step(np.array([float(d)]), **fields)
    return eq.Line(block_of(bowl(over, 0), 1, slack), step, {} if memory is None else memory)


@pytest.mark.parametrize(
    ("search", "slack", "expected"),
    [
        # Along d = -4 the change is 8 t^2 - 4 t, and the merit 1 / 2.
        (m.Armijo(gamma=0.1), 0, 0.25),
        (m.Armijo(gamma=0.6), 0, 0.125),
        (m.Armijo(gamma=0.1, shrink=0.1), 0, 0.1),
        (m.Armijo(gamma=0.1), 0.2, 0.5),
        (m.Armijo(gamma=0.1, quadratic=0.5), 0, 0.125),
        (m.Armijo(gamma=0.1, shrink=0.9, interpolate=True), 0, 0.25),
        (m.Armijo(gamma=0.1, shrink=0.2, interpolate=True), 0, 0.2),
        (m.Quadratic(gamma=0.5), 0, 0.25),
        (m.Quadratic(gamma=0.6), 0, 0.125),
        (m.Quadratic(gamma=0.5), 12, 1),
        # -slope / |d| is 1, so the demand is min(gamma, 2 t).
        (m.Forcing(gamma=0.4), 0, 0.25),
        (m.Forcing(gamma=0.4), 0.4, 0.5),
        (m.Forcing(gamma=0.4), 4.3, 0.5),
        (m.Forcing(gamma=0.4), 4.5, 1),
        (m.Forcing(gamma=100), 0, 0.25),
        (m.Forcing(lambda size: size**3, gamma=0.6, of_step=True), 0, 0.125),
        # It starts from t = 1 / 4, and the test is 8 t - 4 <= gamma (8 t - 4).
        (m.Curvature(gamma=0.9), 0, 0.25),
        (m.Curvature(model="lipschitz"), 0, 0.25),
        (m.Curvature(model="lipschitz"), 0.5, 0.5),
        (m.DerivativeFree(gamma=0.6, both_ways=False), 0, 0.125),
        (m.DerivativeFree(gamma=0, relative=15, both_ways=False), 0, 0.25),
        (m.DerivativeFree(gamma=0, relative=17, both_ways=False), 0, 0.125),
        (m.Fallback(gamma=0.1), 4.4, 1),
        (m.Fallback(gamma=0.1), 4.3, 0.25),
        (m.Fallback(m.Armijo(shrink=0.3), gamma=0.1), 4.3, 0.3),
        (m.Fallback("exact", gamma=0.1), 4.3, 0.25),
        (m.Wolfe(), 0, 0.25),
        (m.Wolfe(), 5, 1),
        (m.Wolfe(strong=True), 5, 0.25),
        (m.Goldstein(), 0, 0.25),
        (m.Goldstein(), 4.4, 1),
        (m.Exact(), 9, 0.25),
        (m.Curvilinear(m.Armijo(shrink=0.3)), 0, 0.3),
    ],
)
def test_by_hand(search, slack, expected):
    assert search.search(line_of(-4, slack)) == pytest.approx(expected)


def test_interpolation_cuts_to_a_tenth_at_most():
    line = line_of(-400)
    assert m.Armijo(interpolate=True).search(line) == pytest.approx(1 / 400)
    assert line.trials == 4  # 1, 0.1, 0.01 and the minimum


def test_the_lipschitz_estimate_comes_from_the_previous_step():
    search, memory = m.Curvature(model="lipschitz"), {}
    search.search(line_of(-4, memory=memory))
    assert search.search(line_of(-0.01, memory=memory)) == pytest.approx(100)


def test_the_curvature_term_weakens_the_demand():
    # With L = 1 / 2 it starts from t = 1 / 2, where the change is 0 and the demand gamma.
    def length(slack):
        line = line_of(-4, slack, memory={"lipschitz": 0.5})
        return m.Curvature(gamma=0.2, model="lipschitz").search(line)

    assert (length(0.21), length(0.19)) == (0.5, 0.25)


@pytest.mark.parametrize(("over", "expected"), [(None, -0.25), (eq.Box(0.5, 9), -0.125)])
def test_the_derivative_free_search_turns_round(over, expected):
    assert m.DerivativeFree().search(line_of(4, over=over)) == expected
    assert m.DerivativeFree(both_ways=False).search(line_of(4)) is None


def test_a_search_may_not_step_backwards_out_of_the_set():
    class Reckless:
        def search(self, line):
            return -100.0

    with pytest.raises(eq.InputError, match=r"-100\.0, but only -1\.0 is feasible"):
        eq.solve(bowl(eq.Box(0, 2), 0), 1, eq.Solver(line_search=Reckless()))


@given(st.integers(0, 2**32 - 1), st.sampled_from([0.0, 0.5]))
def test_the_bracketing_searches_meet_their_conditions_on_wavy_lines(seed, slack):
    size, wave, depth = 10 ** np.random.default_rng(seed).uniform([-4, -1, -2], [3, 1.5, 0])

    def fun(x):
        return (x - 3) ** 2 + depth * (1 - np.cos(wave * x))

    def grad(x):
        return 2 * (x - 3) + depth * wave * np.sin(wave * x)

    def step(search):
        block = block_of(eq.Minimization(fun, grad), 0, slack)
        return size * search.search(eq.Line(block, eq.Step(np.array([size])), {}))

    weak, strong = step(m.Wolfe(0.1, 0.2)), step(m.Wolfe(0.1, 0.2, strong=True))
    between = step(m.Goldstein(0.1, 0.6))
    for x in (weak, strong, between):
        assert fun(x) - 9 <= slack - 0.1 * 6 * x
    assert grad(weak) >= -0.2 * 6
    assert abs(grad(strong)) <= 0.2 * 6
    assert fun(between) - 9 >= -0.6 * 6 * between


@pytest.mark.parametrize("search", [m.Wolfe(), m.Goldstein()])
def test_they_stop_at_the_boundary(search):
    assert search.search(line_of(-1e-3, over=eq.Box(0.99, 2))) == pytest.approx(10)


def saddle_line(search, slack=0.0):
    """From (1, 0), x^2 / 2 - y^2 + y^4 changes by a^4 / 2 - a^2 - 4 a^2 + 16 a^4 on the curve."""
    problem = eq.Minimization(
        lambda v: v[0] ** 2 / 2 - v[1] ** 2 + v[1] ** 4,
        lambda v: np.array([v[0], 4 * v[1] ** 3 - 2 * v[1]]),
        lambda v: np.diag([1, 12 * v[1] ** 2 - 2]),
    )
    step = eq.Step(np.array([-1.0, 0]), bend=np.array([0, 2.0]))
    line = eq.Line(block_of(problem, [1, 0], slack), step, {}, getattr(search, "curved", False))
    return line, search.search(line)


@pytest.mark.parametrize(
    ("rule", "slack", "a"),
    [
        # The test is 16.5 a^4 - 5 a^2 <= slack - 5 gamma a^2.
        (m.Armijo(0.1, 0.25), 0, 0.5),
        (m.Armijo(0.2, 0.25), 0, 0.25),
        (m.Armijo(0.1, 0.25), 12, 1),
        (m.Goldstein(0.1), 0, math.sqrt(5 / 33)),
    ],
)
def test_the_curvilinear_search(rule, slack, a):
    line, length = saddle_line(m.Curvilinear(rule), slack)
    assert line.slope == -5
    assert_allclose(line.point(length).x, [1 - a * a, 2 * a])
    assert line.derivative(length) == pytest.approx(33 * a * a - 5, abs=1e-12)


def test_other_searches_ignore_the_bend():
    line, length = saddle_line(m.Armijo())
    assert_allclose(line.point(length).x, [0, 0])


def test_the_curve_stays_within_bounds():
    problem = quadratic(np.diag([1, -2]), over=eq.Box([0, -1], 1))
    step = eq.Step(np.array([-1.0, 0]), bend=np.array([0, 4.0]))
    line = eq.Line(block_of(problem, [1, 0]), step, {}, curved=True)
    assert 0 < line.point(line.max_step).x[1] <= 1


@pytest.mark.parametrize("entry", registry().of_kind("line_search"), ids=lambda e: e.name)
def test_a_search_ends_where_nothing_is_finite(entry):
    problem = eq.Minimization(lambda x: 0 if x[0] == 0 else np.nan, lambda x: [1])
    line = eq.Line(block_of(problem, 0, math.inf), eq.Step(-np.ones(1)), {})
    assert entry.factory().search(line) is None


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("wolfe(gamma=0.5, curvature=0.1)", "gamma must be below curvature"),
        ("goldstein(gamma=0.95)", "gamma must be below steep"),
        ("derivative-free(gamma=0)", "must be positive"),
        ("fallback(then='max')", "It is a reference"),
        ("forcing(sigma=2)", "sigma"),
    ],
)
def test_bad_options_name_the_cause(spec, cause):
    with pytest.raises(eq.InputError, match=cause):
        eq.Solver(line_search=spec)
