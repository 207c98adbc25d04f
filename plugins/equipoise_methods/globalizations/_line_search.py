"""Block descent by line searches."""

import functools
import itertools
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
_DIVERGED = eq.Stop(
    eq.Status.DIVERGED, "The iterates grow without limit: the merit may be unbounded below."
)


@attrs.frozen
class BlockDescent:
    """Select a block, take a direction in it, search along that: Algorithm 2 in Galli (2020).

    With the selector `whole` this is the ordinary line-search method, Algorithm 5.
    """

    guarantees = (assumptions.BLOCK_DESCENT, *assumptions.CONVERGENT)

    def advance(self, run: eq.Run, point: eq.Point) -> Generator[eq.Point, None, eq.Stop]:
        descent, count = eq.Descent(run), len(point.over.blocks)
        memory: dict[str, Any] = {}
        sizes = np.abs([point.x, *point.over.bounds])
        horizon = _FAR * sizes.max(initial=1.0, where=sizes < np.inf)
        failures = np.zeros(count, dtype=np.intp)  # of each block, since the last step
        for number in itertools.count():
            violations = functools.partial(_violations, point)
            for row in eq.Round(count, number, violations, memory, run.rng).rows(
                run.parts.selector
            ):
                if (moved := descent.step(point, row)) is None:
                    failures[row] += 1
                else:
                    point, failures[:] = moved, 0
                if run.exhausted:
                    break
            yield point
            if np.abs(point.x).max() > horizon:
                return _DIVERGED
            # A direction with memory, or a random one, may succeed on a later try.
            if failures.min() >= 10 or run.idle > _PATIENCE + run.rounds // 2:
                break
        return _STALLED


def _violations(point: eq.Point) -> eq.Vector:
    step = np.abs(point.over.projected_step(point.x, -point.gradient()))
    return np.array([step[at].max() for at, _ in point.over.blocks])
