"""Minimisation problems."""

import attrs
import numpy as np

import equipoise as eq
from equipoise.toolkit import number


def rosenbrock(size: int = 2) -> eq.Instance:
    """Rosenbrock's valley, repeated over pairs of variables. Its minimum is at 1."""
    size = number(size, "size", int, at_least=2)
    if size % 2:
        raise eq.InputError(f"size must be even, got {size}")
    problem = eq.Minimization(_valley, _valley_gradient)
    return eq.Instance(problem, (np.tile([-1.2, 1.0], size // 2),), "Rosenbrock (1960)")


def _valley(x: eq.Vector) -> float:
    return float(np.sum(100 * (x[1::2] - x[::2] ** 2) ** 2 + (1 - x[::2]) ** 2))


def _valley_gradient(x: eq.Vector) -> eq.Vector:
    bend = 200 * (x[1::2] - x[::2] ** 2)
    return np.column_stack((-2 * x[::2] * bend - 2 * (1 - x[::2]), bend)).ravel()


@attrs.frozen(eq=False)
class _Quadratic:
    matrix: eq.Vector
    linear: eq.Vector

    def value(self, x: eq.Vector) -> float:
        return float(x @ (self.matrix @ x / 2 + self.linear))

    def gradient(self, x: eq.Vector) -> eq.Vector:
        return self.matrix @ x + self.linear

    def hessian(self, x: eq.Vector) -> eq.Vector:
        return self.matrix

    def over(self, feasible: eq.FeasibleSet) -> eq.Instance:
        problem = eq.Minimization(self.value, self.gradient, self.hessian, feasible)
        return eq.Instance(problem, source="synthetic")


def svm_dual(samples: int = 60, penalty: float = 1.0, seed: int = 0) -> eq.Instance:
    """The dual of a support vector machine with a Gaussian kernel, on two overlapping clouds."""
    samples = number(samples, "samples", int, at_least=2, at_most=5000)
    rng = np.random.default_rng(number(seed, "seed", int, at_least=0))
    labels = np.where(np.arange(samples) % 2, 1.0, -1.0)
    points = rng.normal(size=(samples, 4)) + 0.5 * labels[:, None]
    kernel = np.exp(-0.25 * np.square(points[:, None] - points).sum(axis=2))
    objective = _Quadratic(kernel * np.outer(labels, labels), -np.ones(samples))
    upper = number(penalty, "penalty", float, above=0)
    return objective.over(eq.BoxWithEquality(0.0, upper, labels, 0.0))


def portfolio(assets: int = 30, aversion: float = 4.0, seed: int = 0) -> eq.Instance:
    """Mean-variance portfolio selection without short sales, on a model with three factors."""
    assets = number(assets, "assets", int, at_least=1, at_most=5000)
    rng = np.random.default_rng(number(seed, "seed", int, at_least=0))
    loadings = rng.normal(0.0, 0.1, (assets, 3))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.02, 0.08, assets))
    weight = number(aversion, "aversion", float, above=0)
    objective = _Quadratic(weight * covariance, -rng.uniform(0.02, 0.12, assets))
    return objective.over(eq.Simplex(assets))
