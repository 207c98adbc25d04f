"""When a descent method gives up, and what it says."""

import numpy as np

import equipoise as eq
from equipoise.toolkit import norm

_PATIENCE = 300
_FAR = 1e15

_STALLED = eq.Stop(
    eq.Status.STALLED,
    "No step makes progress. watch=True checks the derivatives and any part of your own; if they "
    "are right, rounding limits this method to about this residual.",
)
_STATIONARY = eq.Stop(
    eq.Status.STATIONARY,
    "No step lowers the merit, yet this is no solution. Try another start, or method='auto'.",
)
_DIVERGED = eq.Stop(
    eq.Status.DIVERGED, "The iterates grow without limit: the merit may be unbounded below."
)


def no_step(point: eq.Point) -> eq.Stop:
    """Return the reason to stop where no step can be found."""
    return _STATIONARY if point.candidate.objective is None else _STALLED


class Endings:
    """Watches a run from its first point for iterates that run away, or achieve nothing."""

    def __init__(self, run: eq.Run, first: eq.Point) -> None:
        self._run, self._first = run, first

    def after(self, point: eq.Point) -> eq.Stop | None:
        """Return the reason to stop after yielding this point, if there is one."""
        if point.x.dot(point.x) > _FAR * _FAR:
            sizes = np.abs([self._first.x, *self._first.over.bounds])
            if norm(point.x) > _FAR * sizes.max(initial=1.0, where=sizes < np.inf):
                return _DIVERGED
        return no_step(point) if self._run.idle > _PATIENCE + self._run.rounds // 2 else None
