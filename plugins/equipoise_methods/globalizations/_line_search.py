"""Block descent by line searches."""

import functools
import itertools
from collections import Counter
from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions

_PATIENCE = 300
_FAR = 1e15

_STALLED = eq.Stop(
    eq.Status.STALLED,
    "No step makes progress. Check the derivatives; if they are right, rounding limits this "
    "method to about this residual.",
)
_STATIONARY = eq.Stop(
    eq.Status.STATIONARY,
    "No step lowers the merit, yet this is no solution. Try another start, or method='auto'.",
)
_DIVERGED = eq.Stop(
    eq.Status.DIVERGED, "The iterates grow without limit: the merit may be unbounded below."
)


@attrs.frozen
class BlockDescent:
    """Select a block, take a direction in it, search along that: Algorithm 2 in Galli (2020).

    With the selector `whole` this is the ordinary line-search method, Algorithm 5.

    Attributes:
        tries: How often every block may fail in a row before the run ends. A direction with
            memory, or a random one, may succeed on a later try.
    """

    tries: int = eq.option(10, at_least=1)

    guarantees = (assumptions.BLOCK_DESCENT, *assumptions.CONVERGENT)

    def advance(self, run: eq.Run, point: eq.Point) -> Generator[eq.Point, None, eq.Stop]:
        descent, count = eq.Descent(run), len(point.over.blocks)
        memory: dict[str, Any] = {}
        sizes = np.abs([point.x, *point.over.bounds])
        horizon = _FAR * sizes.max(initial=1.0, where=sizes < np.inf)
        failures: Counter[int] = Counter()  # of each block, since the last step
        for number in itertools.count():
            violations = functools.partial(_violations, point)
            for row in eq.Round(count, number, violations, memory, run.rng).rows(
                run.parts.selector
            ):
                if (moved := descent.step(point, row)) is None:
                    failures.update(row.tolist())
                else:
                    point = moved
                    failures.clear()
                if run.exhausted:
                    break
            yield point
            if eq.largest(point.x) > horizon:
                return _DIVERGED
            stuck = len(failures) == count and min(failures.values()) >= self.tries
            if stuck or run.idle > _PATIENCE + run.rounds // 2:
                break
        return _STATIONARY if point.candidate.objective is None else _STALLED


def _violations(point: eq.Point) -> eq.Vector:
    step = np.abs(point.over.projected_step(point.x, -point.gradient()))
    return np.array([step[at].max() for at, _ in point.over.blocks])
