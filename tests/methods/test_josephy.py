"""Josephy's Newton steps, and their place in `auto`."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import equipoise as eq
import equipoise_problems as library
from tests.systems import SOLUTIONS, natural_residual

JOSEPHY = eq.Solver(globalization="josephy-newton(pivots=30)")


def affine(seed, form=np.asarray):
    """An M-matrix, with every kind of bound; and its solution, by trying all active sets."""
    rng = np.random.default_rng(seed)
    matrix, offset = 6 * np.eye(5) - rng.random((5, 5)), 6 * rng.normal(size=5)
    lower, upper = (
        np.array([0, -np.inf, -0.5, 0.3, -np.inf]),
        np.array([np.inf, 0, 0.5, 0.3, np.inf]),
    )
    problem = eq.Complementarity(
        lambda x: matrix @ x + offset, lambda x: form(matrix), lower, upper
    )
    for guess in itertools.product(*zip(lower, upper, np.full(5, np.inf), strict=True)):
        held = np.isfinite(guess)
        x = np.linalg.solve(
            np.where(held[:, None], np.eye(5), matrix), np.where(held, guess, -offset)
        )
        if natural_residual(problem, x) < 1e-12:
            return problem, x
    raise AssertionError("a problem with an M-matrix has a solution")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("seed", range(12))
def test_a_linear_problem_takes_one_step(seed, form):
    problem, solution = affine(seed, form)
    result = eq.solve(problem, 1.0, JOSEPHY)
    assert (result.success, result.nit) == (True, 1)
    assert result.x == pytest.approx(solution, abs=1e-12)


def test_a_large_sparse_problem_takes_one_step_too():
    instance = library.obstacle(20)
    result = eq.solve(instance.problem, instance.starts[0], JOSEPHY)
    assert result.nit == 1
    assert natural_residual(instance.problem, result.x) < 1e-10


def test_the_line_search_takes_over_for_an_operator():
    problem, solution = affine(0, aslinearoperator)
    assert eq.solve(problem, 1.0, JOSEPHY).x == pytest.approx(solution, abs=1e-7)


def test_the_line_search_takes_over_where_the_jacobian_is_singular():
    instance = library.josephy()
    result = eq.solve(instance.problem, np.zeros(4), JOSEPHY)
    assert result.x == pytest.approx(SOLUTIONS["josephy"][0], abs=1e-7)


def test_a_full_step_that_overshoots_is_refused():
    problem = eq.Complementarity(lambda x: np.arctan(x - 1), lower=-100.0)
    result = eq.solve(problem, [5.0], JOSEPHY)
    assert result.x == pytest.approx([1.0])
    assert result.nbacktrack


def test_without_a_solution_it_ends():
    problem = eq.Complementarity(lambda x: -1 - x * x)
    assert eq.solve(problem, [1.0], JOSEPHY).status is eq.Status.STATIONARY


def test_a_named_part_is_not_bypassed():
    problem = affine(0)[0]
    auto = pickle.loads(pickle.dumps(eq.as_solver("auto", problem)))
    assert eq.solve(problem, 1.0, auto.replace(direction=None)).nit == 1
    assert eq.solve(problem, 1.0, auto.replace(direction="newton")).nit > 1


def test_many_tiny_entries_do_not_set_the_units():
    # Each row of this Jacobian has three large entries, and a hundred that are far smaller.
    instance = library.ehl_kost()
    assert eq.solve(instance.problem, instance.starts[0]).stages == ("newton",)
