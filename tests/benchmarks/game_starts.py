"""The share of random starts of games and QVIs that `auto` solves, by an independent test.

python -m tests.benchmarks.game_starts [SEED]
"""

import sys

import equipoise as eq
from tests.games import GAMES, QVIS, random_starts, regret

TARGET = 0.99
STARTS = 20

if __name__ == "__main__":
    seed, solved, false, total = int(sys.argv[1]) if sys.argv[1:] else 0, 0, 0, 0
    for name, make in (GAMES | QVIS).items():
        instance = make()
        for x0 in random_starts(instance, STARTS, seed):
            result = eq.solve(instance.problem, x0, progress=False)
            true = regret(instance.problem, result.x) <= 1e-6
            solved, false = (
                solved + (result.success and true),
                false + (result.success and not true),
            )
            total += 1
            if not (result.success and true):
                print(name, x0, result.status, result.x, flush=True)
    print(f"{solved} of {total} solved, {false} false successes")
    sys.exit(bool(false or solved < TARGET * total))
