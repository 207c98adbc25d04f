"""The globalization: how do the parts make the next iterate?

It is handed the `Run`, which holds the other `Parts`, and a first point. It yields iterates, and
returns a `Stop` if there can be no more.

Assumptions:
    `BLOCK_DESCENT`: each step selects a block, takes a direction and searches, Algorithm 2.
    `EXTRA_DESCENT`: the same, with steps that do not raise the merit once all blocks had a turn.
    `CAUCHY_DECREASE` and `RATIO_TEST`: those of a trust region, (3.6) and (2.17).
    `RADIUS_RULE`: its radius falls only after a poor ratio, step 5 of Algorithm 1.
    `FEJER`: a projection method's steps come nearer to every solution, Korpelevich (1976).
    `RETURNS`: a watchdog passes its reference within a fixed number of steps or goes back, (2.4).
    `DENSE`: a partition's samples come near every point, Proposition 4.1 in Lucidi et al. (2020).
"""

from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Callable, Generator
from typing import Any, ParamSpec, Protocol, TypeVar

import attrs
import numpy as np

from equipoise._problems.base import Problem
from equipoise._result import Counts, Status
from equipoise._roles import ROLES, Part
from equipoise._roles.direction import Direction
from equipoise._roles.line_search import LineSearch
from equipoise._roles.merit import MeritFunction, Point
from equipoise._roles.reference import Reference, ReferenceState
from equipoise._roles.selector import BlockSelector

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


class Globalization(Part, Protocol):
    """The role of the outer algorithm, such as a trust region, which yields the iterates.

    Its optional attribute `uses` names the roles that it calls on besides the merit; by default,
    all of them. Its optional `merits` lists specs, of which the first that suits the problem fills
    an open merit; a method that lowers no merit has `merits = ("residual",)`. Its optional method
    `prepare(parts)` does one-off work such as compiling, before the run's clock starts.
    """

    def advance(self, run: Run, point: Any, /) -> Generator[Point, None, Stop]:
        """Yield iterates for the problem to judge; return the reason if there can be no more.

        `point` is the merit's first point: annotate it as the kind of `Point` that you need.
        It adds its steps to `run.counts`, and yields as soon as `run.exhausted` is true.
        """


@attrs.frozen
class Parts:
    """A part for every role, as one problem settles them."""

    globalization: Globalization
    merit: MeritFunction
    selector: BlockSelector
    direction: Direction
    line_search: LineSearch
    reference: Reference

    def in_use(self) -> dict[str, Any]:
        """Return the parts that the globalization calls on, and itself, by role."""
        used = {"globalization", "merit", *getattr(self.globalization, "uses", ROLES)}
        return {role: getattr(self, role) for role in ROLES if role in used}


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
        dropped: How many of the direction's steps were not searched, by the reason.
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
    dropped: Counter[str] = attrs.Factory(Counter)

    def counted(
        self, function: Callable[Arguments, Value], derivative: bool = False
    ) -> Callable[Arguments, Value]:
        """Return a function whose calls count in `nfev`, or as a `derivative` in `njev`.

        It is for a method that calls the user's functions itself, such as a player's cost.
        """

        def call(*args: Arguments.args, **keywords: Arguments.kwargs) -> Value:
            self.counts.nfev += not derivative
            self.counts.njev += derivative
            return function(*args, **keywords)

        return call

    @property
    def steps_left(self) -> int:
        """The number of steps that the limit still allows."""
        return self.max_iter - self.counts.nit

    @property
    def exhausted(self) -> bool:
        """Whether the steps, the evaluations or the time are used up."""
        spent = self.counts.nit >= self.max_iter or self.counts.nfev >= self.max_evals
        return spent or time.perf_counter() >= self.deadline
