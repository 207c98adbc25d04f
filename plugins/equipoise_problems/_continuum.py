"""Complementarity problems from discretised differential equations, as in MCPLIB."""

from typing import Any

import numpy as np

import equipoise as eq
from equipoise import matrices
from equipoise.toolkit import number


def ehl_kost() -> eq.Instance:
    """A lubricated contact: a free offset of the film, and the pressures at 100 nodes."""
    count, d = 100, 0.05
    node = np.arange(count + 1)
    weight = np.where(node % count, 1.0, 0.5)
    distance = (node - node[:, None] - 0.5) * d
    # Each of these maps the unknowns to a quantity at the 101 midpoints.
    here, ahead = np.diag(1.0 * (node > 0)), np.eye(count + 1, k=1)
    across = ahead - np.eye(count + 1, k=-1) @ here
    film = (weight * distance * np.log(np.abs(distance))) @ across / np.pi
    film[:, 0] = 1.0
    rise, mean, shape = ahead - here, (ahead + here) / 2, (-3 + (node + 0.5) * d) ** 2 + 1
    load = -2 * d / np.pi * weight @ here

    def fun(x: eq.Vector) -> eq.Vector:
        h = shape + film @ x
        flux = h**3 * (rise @ x) * np.exp(-2.832 * mean @ x)
        return np.concatenate(([1 + load @ x], np.diff(6.057 * h / d - flux / d**2)))

    def jac(x: eq.Vector) -> eq.Vector:
        h, slope, ease = (
            v[:, None] for v in (shape + film @ x, rise @ x, np.exp(-2.832 * mean @ x))
        )
        flux = ease * h**2 * (3 * slope * film + h * (rise - 2.832 * slope * mean))
        return np.vstack((load, np.diff(6.057 * film / d - flux / d**2, axis=0)))

    start = np.r_[1.6, np.maximum(0, 1 - np.abs(node[1:] * d - 2) / 2)]
    problem = eq.Complementarity(fun, jac, np.r_[-np.inf, np.zeros(count)])
    return eq.Instance(problem, (start,), "Kostreva (1984)")


def _grid(size: int) -> tuple[Any, float]:
    """Return the five-point Laplacian, without the factor 1 / h^2, and h."""
    from scipy.sparse import diags_array, kronsum

    size = number(size, "size", int, at_least=2, at_most=5000)
    line = diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(size, size))
    return kronsum(line, line, format="csr"), 1 / (size + 1)


def obstacle(size: int = 50) -> eq.Instance:
    """A membrane between two obstacles, on a square grid."""
    laplacian, h = _grid(size)
    axis = np.arange(1, size + 1) * h
    wave = np.outer(np.sin(9.2 * axis), np.sin(9.3 * axis)).ravel()
    lower, upper = wave**3, wave**2 + 0.2
    problem = eq.Complementarity(lambda v: laplacian @ v - h * h, lambda _: laplacian, lower, upper)
    return eq.Instance(problem, (np.maximum(0, lower),), "after Ciarlet (1978)")


def obstacle_bratu(size: int = 75, ceiling: float = 4.0) -> eq.Instance:
    """Bratu's equation under a ceiling. Its function is of size h^2: ask for a `tol` of 1e-10."""
    laplacian, h = _grid(size)

    def jac(v: eq.Vector) -> Any:
        return matrices.add(laplacian, matrices.diagonal(-6 * h * h * np.exp(v), laplacian))

    problem = eq.Complementarity(lambda v: laplacian @ v - 6 * h * h * np.exp(v), jac, 0.0, ceiling)
    return eq.Instance(problem, (np.zeros(size * size),), "our own, after MCPLIB's bratu")
