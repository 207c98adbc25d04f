"""The complementarity library with its published solutions, and a judge of our own."""

import numpy as np

import equipoise_problems as library

NASH = [7.441546697, 4.097810447, 2.590643747, 0.9353857681, 17.94895234]
NASH += [4.097810447, 1.304725758, 5.590082544, 3.222179454, 1.677094317]
KOJIMA = [6**0.5 / 2, 0, 0, 0.5]
SOLUTIONS = {
    "josephy": [KOJIMA],
    "kojshin": [KOJIMA, [1, 0, 3, 0]],
    "nash": [NASH],
    "billups": [[1 + 1.01**0.5]],
    "munson1": [[1, 0, 0]],
    "lcp4": [[2.8, 0, 0.8, 1.2]],
    "mathiesen": [[3, 6, 1, 5]],
    "fuku1": [[1, 0, 0]],
    "fuku2": [[0.9167639846, 0.4849802464, 0.3303065765]],
}
SMALL = [*SOLUTIONS, "transmcp", "ehl_kost"]


def natural_residual(problem, x):
    return np.abs(x - np.clip(x - problem.fun(x), problem.lower, problem.upper)).max()


def is_solution(name, x, tol=1e-8):
    if name.startswith("fuku"):
        return np.allclose(x, SOLUTIONS[name][0], rtol=0, atol=100 * tol)
    return natural_residual(getattr(library, name)().problem, x) <= tol + 1e-13


def random_starts(name, count, seed=0):
    """Starts of size 1 to 100, alternately positive and of both signs."""
    rng, size = np.random.default_rng(seed), len(getattr(library, name)().starts[0])
    return [10 ** rng.uniform(0, 2) * rng.uniform(-(k % 2), 1, size) for k in range(count)]
