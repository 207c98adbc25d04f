"""Small complementarity problems and variational inequalities from the literature.

Most are in MCPLIB (Dirkse and Ferris 1995); the data are those of its Pyomo translation, of
PATHSolver.jl, ReSHOP and VariationalInequality.jl.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import equipoise as eq


def _starts(size: int, *starts: ArrayLike) -> tuple[eq.Vector, ...]:
    return tuple(np.full(size, start, dtype=np.float64) for start in starts)


def _kojima(
    linear: Sequence[Sequence[float]], constant: Sequence[float], source: str
) -> eq.Instance:
    """Both of Kojima's problems have the same terms in x1^2, x1 x2 and x2^2."""
    squares = np.array([[3.0, 2, 2], [2, 0, 1], [3, 1, 2], [1, 0, 3]])
    matrix, offset = np.array(linear, dtype=np.float64), np.array(constant, dtype=np.float64)

    def fun(x: eq.Vector) -> Any:
        return squares @ [x[0] * x[0], x[0] * x[1], x[1] * x[1]] + matrix @ x + offset

    def jac(x: eq.Vector) -> Any:
        return matrix + squares @ [[2 * x[0], 0, 0, 0], [x[1], x[0], 0, 0], [0, 2 * x[1], 0, 0]]

    corners = (1, 0, 1, 0), (1, 0, 0, 0), (0, 1, 1, 0), (0, 1, 0, 1), (1.25, 0, 0, 0.5)
    return eq.Instance(eq.Complementarity(fun, jac), _starts(4, 0, 1, 100, *corners), source)


def josephy() -> eq.Instance:
    """Four quadratic functions with one solution."""
    linear = [[0, 0, 1, 3], [1, 0, 3, 2], [0, 0, 2, 3], [0, 0, 2, 3]]
    return _kojima(linear, [-6, -2, -1, -3], "Kojima; Josephy (1979)")


def kojshin() -> eq.Instance:
    """Like josephy, but with two solutions, one of them degenerate."""
    linear = [[0, 0, 1, 3], [1, 0, 10, 2], [0, 0, 2, 9], [0, 0, 2, 3]]
    return _kojima(linear, [-6, -2, -9, -3], "Kojima and Shindo (1986)")


def nash() -> eq.Instance:
    """A Cournot market of ten firms; undefined for negative outputs, and at 0."""
    cost = np.array([5.0, 3, 8, 5, 1, 3, 7, 4, 6, 3])
    power = 1 / np.array([1.2, 1, 0.9, 0.6, 1.5, 1, 0.7, 1.1, 0.95, 0.75])

    def fun(x: eq.Vector) -> eq.Vector:
        total = x.sum()
        price = (5000 / total) ** (1 / 1.2)
        return np.asarray(cost + (10 * x) ** power - price + x * price / (1.2 * total))

    def jac(x: eq.Vector) -> eq.Vector:
        total = x.sum()
        fall = (5000 / total) ** (1 / 1.2) / (1.2 * total)
        own = np.diag(10 * power * (10 * x) ** (power - 1) + fall)
        return np.asarray(own + (fall * (1 - x * (1 + 1 / 1.2) / total))[:, None])

    rising, mixed = (
        (1, 1.2, 1.4, 1.6, 1.8, 2.1, 2.3, 2.5, 2.7, 2.9),
        (7, 4, 3, 1, 18, 4, 1, 6, 3, 2),
    )
    source = "Murphy, Sherali and Soyster; Harker (1988)"
    return eq.Instance(eq.Complementarity(fun, jac), _starts(10, 1, 10, rising, mixed), source)


def billups() -> eq.Instance:
    """One variable, with a false minimum of the usual merits at the start 0."""
    problem = eq.Complementarity(lambda x: (x - 1) ** 2 - 1.01, lambda x: np.diag(2 * (x - 1)))
    return eq.Instance(problem, _starts(1, 0, 3), "Billups")


def _linear(matrix: ArrayLike, offset: ArrayLike) -> eq.Complementarity:
    slopes, constant = np.array(matrix, dtype=np.float64), np.array(offset, dtype=np.float64)
    return eq.Complementarity(lambda x: slopes @ x + constant, lambda _: slopes)


def munson1() -> eq.Instance:
    """A linear problem in three variables."""
    return eq.Instance(
        _linear([[1, 2, 3], [0, 1, -1], [1, 1, 0]], [-1, 1, 1]), _starts(3, 0), "Munson"
    )


def lcp4() -> eq.Instance:
    """A linear problem in four variables."""
    matrix = [[0, 0, -1, -1], [0, 0, 1, -2], [1, -1, 2, -2], [1, 2, -2, 4]]
    starts = _starts(4, 0, (1.25, 0, 0, 0.5))
    return eq.Instance(_linear(matrix, [2, 2, -2, -6]), starts, "PATHSolver.jl")


def mathiesen() -> eq.Instance:
    """A Walrasian equilibrium of one activity and three prices, the second of them fixed."""

    def fun(x: eq.Vector) -> eq.Vector:
        y, p1, p2, p3 = x
        income = 5 * p2 + 3 * p3
        return np.array([p2 + p3 - p1, y - 0.9 * income / p1, 5 - y - 0.1 * income / p2, 3 - y])

    def jac(x: eq.Vector) -> eq.Vector:
        _, p1, p2, p3 = x
        good = [1, 0.9 * (5 * p2 + 3 * p3) / p1**2, -4.5 / p1, -2.7 / p1]
        return np.array([[0, -1, 1, 1], good, [-1, 0, 0.3 * p3 / p2**2, -0.3 / p2], [-1, 0, 0, 0]])

    problem = eq.Complementarity(fun, jac, [0, 0, 1, 0], [np.inf, np.inf, 1, np.inf])
    return eq.Instance(problem, _starts(4, 1), "Mathiesen (1987)")


def transmcp() -> eq.Instance:
    """Dantzig's transport problem as an equilibrium of prices and shipments; not isolated."""
    shipping = np.vstack((-np.kron(np.eye(2), np.ones(3)), np.tile(np.eye(3), 2)))
    matrix = np.block([[np.zeros((5, 5)), shipping], [-shipping.T, np.zeros((6, 6))]])
    offset = np.r_[350, 600, -325, -300, -275, 0.09 * np.array([2.5, 1.7, 1.8, 2.5, 1.8, 1.4])]
    return eq.Instance(_linear(matrix, offset), _starts(11, 0), "Dantzig; PATHSolver.jl")


def _fukushima(ellipsoids: eq.Vector, least_sum: float) -> eq.Instance:
    from scipy.optimize import LinearConstraint, NonlinearConstraint

    matrix = np.array([[2, -0.5, 0.1], [-0.5, 1, 0], [0.5, -0.2, 2]])
    cubes, offset = np.array([0.2, 0.1, 0]), np.array([-4, 0.5, -0.5])
    hess: Any = lambda x, weights: np.diag(2 * weights @ ellipsoids)  # noqa: E731
    inside = NonlinearConstraint(
        lambda x: ellipsoids @ x**2,
        -np.inf,
        1,
        lambda x: 2 * ellipsoids * x,
        hess,
    )
    problem = eq.VariationalInequality(
        lambda x: matrix @ x + cubes * x**3 + offset,
        lambda x: matrix + np.diag(3 * cubes * x**2),
        [inside, LinearConstraint(np.ones((1, 3)), least_sum)],
    )
    return eq.Instance(problem, _starts(3, 0), "Fukushima (1986)")


def fuku1() -> eq.Instance:
    """A variational inequality over an ellipsoid."""
    return _fukushima(np.array([[1, 0.4, 0.6]]), -np.inf)


def fuku2() -> eq.Instance:
    """The same over two ellipsoids and a half-space."""
    return _fukushima(np.array([[1, 0.4, 0.6], [0.6, 0.4, 1]]), np.sqrt(3))
