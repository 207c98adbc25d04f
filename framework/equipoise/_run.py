"""What a globalization is given."""

import sys
import time

import attrs
import numpy as np

from equipoise._parts import Parts
from equipoise._past import ReferenceState
from equipoise._problems.base import Problem
from equipoise._result import Counts, Status


@attrs.frozen
class Stop:
    """The reason why a globalization has no further iterate, with advice for the user."""

    status: Status
    message: str


@attrs.define(eq=False)
class Run:
    """Everything that belongs to one call of `solve`.

    Attributes:
        problem: The problem.
        parts: The part in each role.
        tol: The residual to reach.
        counts: The work so far.
        reference: The reference's state, which holds the current slack.
        rng: The seeded source of random numbers.
        max_iter: The limit on `counts.nit`.
        max_evals: The limit on `counts.nfev`.
        deadline: The limit on `time.perf_counter()`.
        rounds: The number of iterates yielded so far.
        idle: For how many of the latest ones neither merit nor residual has reached a new low.
        stages: The names of the stages so far, for a globalization that has any to append to.
        optimality_gap: For a global search to set: how far the merit may be above its least.
        violation: For a part to set, if the problem contradicts something that it was told.
    """

    problem: Problem
    parts: Parts
    tol: float
    counts: Counts
    reference: ReferenceState
    rng: np.random.Generator
    max_iter: int = sys.maxsize
    max_evals: int = sys.maxsize
    deadline: float = np.inf
    rounds: int = 0
    idle: int = 0
    stages: list[str] = attrs.Factory(list)
    optimality_gap: float | None = None
    violation: str | None = None

    @property
    def steps_left(self) -> int:
        """The number of steps that the limit still allows."""
        return self.max_iter - self.counts.nit

    @property
    def exhausted(self) -> bool:
        """Whether the steps, the evaluations or the time are used up."""
        spent = self.counts.nit >= self.max_iter or self.counts.nfev >= self.max_evals
        return spent or time.perf_counter() >= self.deadline
