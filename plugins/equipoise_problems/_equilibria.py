"""The random problems of the papers on gap functions."""

import numpy as np

import equipoise as eq
from equipoise.toolkit import number

_DIRECT = "after Lucidi, Passacantando and Rinaldi (2020)"


def _generator(size: int, seed: int) -> np.random.Generator:
    number(size, "size", int, at_least=1, at_most=5000)
    return np.random.default_rng(number(seed, "seed", int, at_least=0))


def _inequality(size: int, seed: int, ripples: bool) -> eq.Instance:
    rng = _generator(size, seed)
    matrix, offset = rng.uniform(0, 3, (size, size)), rng.uniform(-2, 2, size)
    box = eq.Box(rng.uniform(-2, 0, size), rng.uniform(1, 3, size))
    waves = (rng.uniform(0, 4, size), rng.uniform(0, 2, size)) if ripples else ()
    problem = eq.AffineInequality(matrix, offset, box, *waves)
    return eq.Instance(problem, ((box.lower + box.upper) / 2,), _DIRECT)


def affine_inequality(size: int = 5, seed: int = 0) -> eq.Instance:
    """A random affine variational inequality over a box; it is seldom monotone."""
    return _inequality(size, seed, ripples=False)


def trigonometric_inequality(size: int = 5, seed: int = 0) -> eq.Instance:
    """The same with a sine added to each entry."""
    return _inequality(size, seed, ripples=True)


def quadratic_nash(size: int = 5, seed: int = 0) -> eq.Instance:
    """Quadratic players with one variable each, as their Nikaido-Isoda bifunction.

    It is strongly gradient-monotone, but not monotone.
    """
    rng = _generator(size, seed)
    root, turn = rng.uniform(-1, 1, (2, size, size))
    matrix = root.T @ root + 1e-4 * np.eye(size) + np.triu(turn, 1) - np.triu(turn, 1).T
    half = np.diag(np.diag(matrix)) / 2
    problem = eq.AffineEquilibrium(matrix - half, half, rng.uniform(-1, 1, size), eq.Box(-1, 1))
    source = "after Di Lorenzo, Passacantando and Sciandrone (2014)"
    return eq.Instance(problem, (rng.uniform(-1, 1, size),), source)
