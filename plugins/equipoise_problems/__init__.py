"""Test problems and generators. Each function returns an `equipoise.Instance`."""

from equipoise_problems._complementarity import (
    billups,
    fuku1,
    fuku2,
    josephy,
    kojshin,
    lcp4,
    mathiesen,
    munson1,
    nash,
    transmcp,
)
from equipoise_problems._continuum import ehl_kost, obstacle, obstacle_bratu
from equipoise_problems._minimization import portfolio, rosenbrock, svm_dual
from equipoise_problems._roads import braess, grid_city

__all__ = [
    "billups",
    "braess",
    "ehl_kost",
    "fuku1",
    "fuku2",
    "grid_city",
    "josephy",
    "kojshin",
    "lcp4",
    "mathiesen",
    "munson1",
    "nash",
    "obstacle",
    "obstacle_bratu",
    "portfolio",
    "rosenbrock",
    "svm_dual",
    "transmcp",
]
