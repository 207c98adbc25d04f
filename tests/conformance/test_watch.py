import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.optimize import rosen, rosen_der

import equipoise as eq
from equipoise_problems import grid_city, portfolio, rosenbrock, svm_dual
from tests.conformance import faulty

PROBLEM = eq.Minimization(rosen, rosen_der, over=eq.Product([eq.Box([-2], 0.8)] * 3))


@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (rosenbrock(), "auto"),
        (portfolio(), "spg"),
        (svm_dual(), "nida"),
        (portfolio(), eq.Solver(direction="frank-wolfe", reference="summable")),
        (grid_city(4, 6), eq.Solver(selector="shuffled", reference="max")),
    ],
)
def test_watching_a_correct_run_finds_nothing_and_changes_nothing(instance, method, caplog):
    plain, watched = (
        eq.solve(instance.problem, instance.starts[0], method, max_iter=300, watch=watch)
        for watch in (False, True)
    )
    assert (watched.violation, watched.nit) == (None, plain.nit)
    np.testing.assert_allclose(watched.x, plain.x)
    assert "ordinary loop" not in caplog.text


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ({"reference": faulty.InfiniteFirstSlack()}, "At step 0, the reference InfiniteFirstSlack"),
        ({"reference": faulty.WindowOneTooLong()}, "At step 3, .* within-window .Lemma 8."),
        ({"direction": faulty.IgnoresTheSet()}, "direction IgnoresTheSet violated feasible"),
        ({"selector": faulty.PurelyGreedy()}, "violated every-block .* M = 3"),
        ({"line_search": faulty.GivesUpAndAccepts()}, "change <= slack - forcing"),
    ],
)
def test_the_first_violation_is_reported_once(parts, expected, caplog):
    solver = eq.Solver(**parts)
    result = eq.solve(PROBLEM, [-1.2, 0.5, 0.1], solver, max_iter=50, watch=True)
    assert re.search(expected, result.violation)
    assert caplog.messages == [result.violation]
    assert_array_equal(result.x, eq.solve(PROBLEM, [-1.2, 0.5, 0.1], solver, max_iter=50).x)


def test_a_wrong_gradient_is_reported_at_the_start():
    problem = eq.Minimization(rosen, lambda x: rosen_der(x) * [1, 1.01])
    assert "At x0, grad[1] is" in eq.solve(problem, [-1.2, 1], max_iter=1, watch=True).violation


def test_a_derivative_that_is_right_only_at_the_start_is_caught():
    problem = eq.Minimization(lambda x: x @ x - 4 * x[0], lambda x: x - [4, 0])
    assert "At the first iterate, grad[0]" in eq.solve(problem, [0, 0], watch=True).violation
