import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import rosen_der, rosen_hess

import equipoise as eq


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    with pytest.raises(eq.InputError, match="pip install jax"):
        eq.autodiff(sum)


def test_derivatives_in_double_precision():
    jnp = pytest.importorskip("jax.numpy", reason="JAX is an extra")
    _, grad, hess = eq.autodiff(lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2, order=2)
    x = np.array([-1.2, 1.1])
    assert_allclose(grad(x), rosen_der(x), rtol=1e-14)
    assert_allclose(hess(x), rosen_hess(x), rtol=1e-14)
    problem = eq.Equations(*eq.autodiff(lambda x: [jnp.exp(x[0]) - 2, x[1] - x[0]]))
    assert_allclose(eq.solve(problem, [0, 0], tol=1e-14).x, np.log(2), rtol=1e-13)
