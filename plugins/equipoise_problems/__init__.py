"""Test problems and generators. Each function returns an `equipoise.Instance`."""

from equipoise_problems._minimization import portfolio, rosenbrock, svm_dual
from equipoise_problems._roads import braess, grid_city

__all__ = ["braess", "grid_city", "portfolio", "rosenbrock", "svm_dual"]
