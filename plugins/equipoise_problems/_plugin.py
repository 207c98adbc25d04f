"""Registration of the problem library."""

from collections.abc import Callable

import numpy as np

import equipoise as eq
import equipoise_problems as library
from equipoise_problems import _roads, _sets


@eq.hook
def equipoise_problems() -> dict[str, Callable[..., eq.Instance]]:
    return {name.replace("_", "-"): getattr(library, name) for name in library.__all__}


@eq.hook
def equipoise_problem_sets() -> dict[str, Callable[..., list[str]]]:
    return {
        "complementarity": _sets.complementarity,
        "cutest": _sets.cutest,
        "economies": _sets.economies,
        "games": _sets.games,
        "minimization": _sets.minimization,
        "quasi-variational": _sets.quasi_variational,
    }


@eq.hook
def equipoise_specimens() -> dict[str, Callable[[np.random.Generator], eq.Instance]]:
    return {
        "road network": lambda rng: library.grid_city(4, 10, int(rng.integers(2**31))),
        "two congested bridges": _roads.two_bridges,
    }
