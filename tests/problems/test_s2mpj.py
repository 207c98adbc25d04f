import importlib.util

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der, rosen_hess

import equipoise as eq
from equipoise.toolkit import registry
from equipoise_problems import s2mpj


def test_rosenbrock_is_scipys():
    instance, x = s2mpj("rosenbr"), np.array([0.3, -0.7])
    problem = instance.problem
    assert instance.starts[0].tolist() == [-1.2, 1]
    assert problem.fun(x) == pytest.approx(rosen(x))
    assert_allclose(problem.grad(x), rosen_der(x))
    assert_allclose(problem.hess(x).toarray(), rosen_hess(x))


@pytest.mark.parametrize(
    ("name", "solution"),
    [  # Hock and Schittkowski (1981), and Booth's two linear equations
        ("HS4", [1, 0]),
        ("HS6", [1, 1]),
        ("HS21", [2, 0]),
        ("HS71", [1, 4.7429994, 3.8211503, 1.3794082]),
        ("BOOTH", [1, 3]),
    ],
)
def test_bounds_and_constraints_give_the_published_solution(name, solution):
    instance = s2mpj(name)
    assert isinstance(instance.problem.over, eq.Box) == (name == "HS4")
    assert eq.check_derivatives(instance.problem, instance.starts[0] + 0.1).passed
    result = eq.solve(instance.problem, instance.starts[0])
    assert result.success
    assert_allclose(result.x, solution, atol=1e-6)


def test_a_quadratic_objective_has_its_hessian_everywhere():
    hess = s2mpj("HS21").problem.hess  # of x^2 / 100 + y^2 - 100
    hess(np.zeros(2)).data[:] = 0
    assert_allclose(hess(np.array([5.0, -3.0])).toarray(), np.diag([0.02, 2]))


def test_parameters_set_the_size():
    assert registry().build("s2mpj(name='ARWHEAD', parameters=7)", "problem").starts[0].size == 7


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["ROSENB"], "Did you mean ROSENBR"), (["ARWHEAD", "7"], "parameters must be a number")],
)
def test_bad_input_names_the_cause(arguments, message):
    with pytest.raises(eq.InputError, match=message):
        s2mpj(*arguments)


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda _: None)
    with pytest.raises(eq.InputError, match="run pip install optiprofiler"):
        s2mpj()
