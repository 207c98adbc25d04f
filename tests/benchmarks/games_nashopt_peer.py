"""nashopt's side of `games_nashopt`: the library's shared-constraint games, stated for JAX."""

import functools
import json
import time

import jax.numpy as jnp
import numpy as np
from nashopt import GNEP


def each(cost, count):
    return [functools.partial(cost, i) for i in range(count)]


def cournot(i, x):
    b = (1.2, 1.1, 1, 0.9, 0.8)[i]
    making = b / (1 + b) * 5 ** (-1 / b) * x[i] ** (1 + 1 / b)
    return (10 - 2 * i) * x[i] + making - x[i] * (5000 / x.sum()) ** (1 / 1.1)


def basin(i, x):
    return x[i] * ((0.1, 0.12, 0.15)[i] + (0.01, 0.05, 0.01)[i] * x[i] - 3 + 0.01 * x.sum())


def a17(i, x):
    own = x[0] ** 2 + x[0] * x[1] + x[1] ** 2 + (x[0] + x[1]) * x[2] - 25 * x[0] - 38 * x[1]
    return x[2] * (x.sum() - 25) if i else own


def harker(i, x):
    return x[i] * (x[i] + (8 / 3, 1.25)[i] * x[1 - i] - (34, 24.25)[i])


# sizes, costs, the matrix and the limits of the shared constraints, bounds, start
GAMES = {
    "warm-up": ([1, 1], lambda i, x: x[i] * (x.sum() - 16), [[1, 1]], [99], (-10, 10), 0),
    "a11": ([1, 1], lambda i, x: (x[i] - 1 / (1 + i)) ** 2, [[1, 1]], [1], (None, None), 0),
    "a13": (
        [1] * 3,
        basin,
        [[3.25, 1.25, 4.125], [2.2915, 1.5625, 2.8125]],
        [100] * 2,
        (0, None),
        0,
    ),
    "a14": ([1] * 10, lambda i, x: x[i] - x[i] / x.sum(), [[1] * 10], [1], (0.01, None), 0.01),
    **{f"a16({p})": ([1] * 5, cournot, [[1] * 5], [p], (0, None), 10) for p in (75, 100, 150, 200)},
    "a17": ([2, 1], a17, [[1, 2, -1], [3, 2, 1]], [14, 30], (0, None), 0),
    "harker": ([1, 1], harker, [[1, 1]], [15], (0, 10), 0),
}


def solve(sizes, cost, matrix, limits, bounds, start):
    began, size = time.perf_counter(), sum(sizes)
    lower, upper = (None if end is None else np.full(size, float(end)) for end in bounds)

    def shared(x):
        return jnp.array(matrix) @ x - jnp.array(limits)

    game = GNEP(sizes, each(cost, len(sizes)), shared, len(limits), lower, upper, variational=True)
    answer = game.solve(np.full(size, float(start)), verbose=0)
    return time.perf_counter() - began, answer.stats.jax_jit_time, np.asarray(answer.x).tolist()


found = {name: solve(*game) for name, game in GAMES.items()}
del found["warm-up"]
print(json.dumps(found))
