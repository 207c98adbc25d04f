"""The games of the library, and a best-response test that shares no code with the solver."""

import warnings

import numpy as np
from scipy.optimize import minimize

import equipoise_problems as library

GAMES = {name: getattr(library, name) for name in "a1 a2 a3 a4 a5 a8 a11 a12 a13 a14 a15".split()}  # noqa: SIM905
GAMES |= {f"a16({cap})": lambda cap=cap, **o: library.a16(cap, **o) for cap in (75, 100, 150, 200)}
GAMES |= {name: getattr(library, name) for name in ("a17", "a18", "harker", "four")}
QVIS = {n: getattr(library, n) for n in ("outrata_zowe", "moving_ball", "implicit_obstacle")}


def _least(cost, limits, start, bounds, rng):
    """The least cost that SLSQP finds at a feasible point, from the start and from three others."""
    found = [cost(start)]
    spreads = np.array([0, 0.01, 0.3, 1])[:, None] * np.maximum(np.abs(start), 0.1)
    for y0 in np.clip(start + spreads * rng.normal(size=spreads.shape), *bounds):
        with warnings.catch_warnings(action="ignore"):
            y = minimize(
                cost,
                y0,
                method="SLSQP",
                bounds=np.column_stack(bounds),
                constraints={"type": "ineq", "fun": lambda y: -limits(y)},
                options={"ftol": 1e-13},
            ).x
            found += [cost(y)] if limits(y).max() <= 1e-9 else []
    return np.nanmin(found)


def regret(problem, x):
    """The larger of the worst violation and the worst relative gain of any player."""
    rng, worst, start = np.random.default_rng(0), 0.0, 0
    lower, upper = (np.broadcast_to(bound, x.shape) for bound in problem.over.bounds)
    if not hasattr(problem, "players"):  # a QVI is one player who minimises F(x).y + |y - x|^2 / 2
        push, limits = problem.fun(x), lambda y: np.atleast_1d(problem.constraints(x, y))
        least = _least(lambda y: (y - x) @ (push + (y - x) / 2), limits, x, (lower, upper), rng)
        return max(-least, limits(x).max())
    for player in problem.players:
        own, start = slice(start, start + player.size), start + player.size
        functions = [f for f in (player.constraints, problem.shared) if f]

        def whole(y, own=own):
            return np.r_[x[: own.start], y, x[own.stop :]]

        def limits(y, functions=functions, whole=whole):
            return np.concatenate([[-1.0], *(np.atleast_1d(f(whole(y))) for f in functions)])

        def cost(y, player=player, whole=whole):
            return player.cost(whole(y))

        gain = cost(x[own]) - _least(cost, limits, x[own], (lower[own], upper[own]), rng)
        worst = max(worst, limits(x[own]).max(), gain / max(1, abs(cost(x[own]))))
    return max(worst, (lower - x).max(), (x - upper).max())


def random_starts(instance, count, seed=0):
    """Starts of size 1 to 100, alternately positive and of both signs."""
    rng, size = np.random.default_rng(seed), len(instance.starts[0])
    return [10 ** rng.uniform(0, 2) * rng.uniform(-(k % 2), 1, size) for k in range(count)]
