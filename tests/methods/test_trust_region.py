import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import brentq, rosen_der, rosen_hess
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator

import equipoise as eq
import equipoise_methods as m
import equipoise_problems as library
from equipoise_methods.globalizations._subproblem import Subproblem

VALLEY = eq.Equations(
    lambda x: [100 * (x[1] - x[0] ** 2), 1 - x[0]], lambda x: [[-200 * x[0], 100], [-1, 0]]
)


class Recorded(m.TrustRegion):
    points = None

    def advance(self, run, point):
        Recorded.points = [point]
        for iterate in super().advance(run, point):
            Recorded.points.append(iterate)
            yield iterate


def test_table_3_1_of_galli():
    table = [100, 56.5, 15.6, 3.85, 0.948, 0.222, 4.33e-2, 4.44e-3, 7.38e-5, 2.20e-8]
    assert eq.solve(library.a11().problem, 0, m.ntr().replace(globalization=Recorded())).success
    assert_allclose([np.abs(p.residuals).max() for p in Recorded.points[:10]], table, rtol=0.1)
    assert np.linalg.svd(Recorded.points[-1].jacobian)[1][-1] < 1e-7


@given(st.integers(0, 2**32 - 1), st.sampled_from([1e-3, 0.3, 1e3]))
def test_the_subproblem_against_its_normal_equations(seed, radius):
    rng = np.random.default_rng(seed)
    matrix, residuals = rng.normal(size=(5, 3)) @ rng.normal(size=(3, 6)), rng.normal(size=5)

    def step(multiplier):
        return np.linalg.solve(
            matrix.T @ matrix + (0.01 + multiplier) * np.eye(6), -residuals @ matrix
        )

    def model(d):
        return np.sum((residuals + matrix @ d) ** 2) + 0.01 * d @ d

    inside = np.linalg.norm(step(0)) <= radius
    exact = step(0 if inside else brentq(lambda t: np.linalg.norm(step(t)) - radius, 0, 1e9))
    assert_allclose(Subproblem(matrix, residuals, 0.01).solve(radius), exact, atol=1e-8)
    downhill = -residuals @ matrix / np.linalg.norm(residuals @ matrix)
    cauchy = min(model(t * downhill) for t in radius * np.geomspace(1e-6, 1, 200))
    for form in (csr_array, aslinearoperator):
        found = Subproblem(form(matrix), residuals, 0.01).solve(radius)
        assert np.linalg.norm(found) <= radius * (1 + 1e-9)
        assert model(found) <= (model(exact) if inside else cauchy) + 1e-8


def test_a_rejected_step_costs_no_new_factorisation(monkeypatch):
    calls, svd = [], np.linalg.svd
    monkeypatch.setattr(np.linalg, "svd", lambda *a, **k: calls.append(1) or svd(*a, **k))
    result = eq.solve(VALLEY, [-1.2, 1], "mtr")
    assert result.nbacktrack > 0
    assert len(calls) == result.nit


@pytest.mark.parametrize(
    ("method", "rises"),
    [
        ("mtr", False),
        ("mtr(cauchy=False)", False),
        ("ntr(window=1)", False),
        ("ntr", True),
        (m.ntr().replace(reference="controlled(beta=0.5)"), True),
        (m.ntr().replace(reference="summable(scale=1e3)"), True),
    ],
)
def test_any_reference(method, rises):
    # The gradient's norm has a long false valley, which only a rise gets over in good time.
    result = eq.solve(eq.Equations(rosen_der, rosen_hess) if rises else VALLEY, [-1.2, 1], method)
    assert_allclose(result.x, 1, atol=1e-7)
    assert (np.diff([record.merit for record in result.history]) > 0).any() == rises


@pytest.mark.parametrize("over", [eq.Ball([1, 1], 1), eq.Box(0, 2), eq.Simplex(2, total=2)])
def test_equations_over_a_convex_set_are_asked_only_within_it(over):
    def fun(x):
        assert_allclose(over.project(x), x, atol=1e-12)
        return x**2 - 1

    result = eq.solve(eq.Equations(fun, lambda x: np.diag(2 * x), over), [0.2, 9], "ntr")
    assert_allclose(result.x, 1)


def test_a_sparse_game():
    game = library.cournot_network(firms=4).problem
    assert_allclose(eq.solve(game, method="ntr", tol=1e-7).x, eq.solve(game).x, atol=1e-5)


def test_theorem_1_needs_the_cauchy_condition():
    assert [c.theorem.name for c in m.ntr().explain().coverages] == ["Theorem 1 of Galli (2020)"]
    assert m.ntr().explain().covered
    assert not m.ntr(cauchy=False).explain().covered
    assert "cauchy-decrease [(3.6)]" in str(m.ntr(cauchy=False).explain())
