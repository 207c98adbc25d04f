"""A sparse game of any size."""

from typing import Any

import numpy as np

import equipoise as eq
from equipoise.toolkit import number

_OUTLETS = 10


def cournot_network(firms: int = 20, variational: bool = True, seed: int = 0) -> eq.Instance:
    """Firms on a ring, each selling in ten of its nearest markets; a variable for each such pair.

    Prices fall linearly with a market's supply, and production costs are quadratic. Each firm has
    a capacity, and each market a cap on its supply that its sellers share.
    """
    from scipy.optimize import LinearConstraint
    from scipy.sparse import csr_array, diags_array

    firms = number(firms, "firms", int, at_least=1)
    rng = np.random.default_rng(number(seed, "seed", int, at_least=0))
    markets, size = max(2 * _OUTLETS, 2 * firms), firms * _OUTLETS
    nearby = np.array([rng.choice(2 * _OUTLETS, _OUTLETS, replace=False) for _ in range(firms)])
    market = ((2 * np.arange(firms)[:, None] + nearby) % markets).ravel()
    supply = csr_array((np.ones(size), (market, np.arange(size))), (markets, size))
    output = csr_array((np.ones(size), (np.arange(size) // _OUTLETS, np.arange(size))))
    top, fall = rng.uniform(20, 40, markets), rng.uniform(0.5, 1.5, markets)
    linear, quadratic = rng.uniform(1, 5, firms), rng.uniform(0.1, 0.4, firms)

    def firm(i: int) -> eq.Player:
        own = slice(i * _OUTLETS, (i + 1) * _OUTLETS)
        rivals, margin, slope = supply[market[own]], top[market[own]] - linear[i], fall[market[own]]

        def cost(x: eq.Vector) -> Any:
            return x[own] @ (slope * (rivals @ x) - margin) + quadratic[i] * x[own].sum() ** 2 / 2

        def grad(x: eq.Vector) -> Any:
            return slope * (rivals @ x + x[own]) - margin + quadratic[i] * x[own].sum()

        capacity = LinearConstraint(output[[i]], ub=rng.uniform(20, 50))
        return eq.Player(_OUTLETS, cost, grad, capacity, lower=0)

    coupling = supply.T @ diags_array(fall) @ supply + output.T @ diags_array(quadratic) @ output
    jacobian = csr_array(coupling + diags_array(fall[market]))
    caps = LinearConstraint(supply, ub=rng.uniform(15, 30, markets))
    game = eq.Game(map(firm, range(firms)), caps, variational, jac=lambda _: jacobian)
    return eq.Instance(game, source="synthetic")
