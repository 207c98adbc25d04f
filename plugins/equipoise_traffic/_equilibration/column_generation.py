"""The merit and the globalization of traffic assignment."""

from __future__ import annotations

import copy
import logging
import math
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Parts, ReferenceState
from equipoise_methods import Monotone
from equipoise_traffic._model.assumptions import NEW_PATHS, PATH_FLOWS, ROAD_NETWORK

if TYPE_CHECKING:
    from equipoise_traffic._equilibration.flows import Flows
    from equipoise_traffic._equilibration.master import MasterPoint
    from equipoise_traffic._equilibration.sweepers import MakeSweeper

_log = logging.getLogger("equipoise")

_SLOWER = "Running in the ordinary loop, which is far slower: %s."
_WITHDRAWN = "The slack of %s has brought no progress for hundreds of rounds, and is withdrawn."
_PATIENCE = 10
_WANDERING = 300
_PERIOD = 6
_ITERATIONS = 4  # of conjugate gradients, for each sweep of the round so far
_HIGHEST_BAR = 3.0
_ROUNDING = 1e3 * float(np.finfo(np.float64).eps)


@attrs.frozen
class Beckmann:
    """The sum of the integrals of the link costs, as a function of the flows on known paths.

    A change is its first-order term plus a remainder for each touched link, free of cancellation.

    Attributes:
        merge: Whether the pairs whose paths differ in the same links form one block, whose flows
            they share in proportion to their trips. Otherwise each pair is a block.
    """

    merge: bool = eq.option(False)

    _later_fields = ("merge",)
    guarantees = (
        assumptions.LEAST_AT_SOLUTIONS,
        assumptions.GRADIENT,
        assumptions.CURVATURE,
        PATH_FLOWS,
    )
    needs = (ROAD_NETWORK, NEW_PATHS)

    def evaluate(self, candidate: Flows) -> MasterPoint:
        from equipoise_traffic._equilibration.master import MasterPoint

        return MasterPoint.first(candidate, self.merge)


@attrs.frozen
class ColumnGeneration:
    """Add shortest paths, then sweep the pairs: section 4.5 in Galli (2020).

    Attributes:
        sweeps: The most rounds of the selector between two passes of shortest paths.
        reduction: Sweeps end once the excess cost on the known paths is this share of what the
            last pass found. A pair with less than its part of that is passed over, and one with
            less than half of it is looked at again only in every sixth sweep.
        compiled: Whether to take the steps in the kernel where the parts allow it.
        newton: After every so many sweeps of a round, take a projected Newton step in all pairs
            at once if they are slow, as they are on congested networks. 0 means never.
        frugal: Whether to give fewer pairs a new path while the known choices take more memory
            than the trees of paths do. That pays with very many pairs.
    """

    sweeps: int = eq.option(100, at_least=1)
    reduction: float = eq.option(0.01, above=0, below=1)
    compiled: bool = eq.option(True)
    newton: int = eq.option(0, at_least=0)
    frugal: bool = eq.option(False)

    _later_fields = ("newton", "frugal")
    needs = (PATH_FLOWS,)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        if not self.newton:
            return assumptions.BLOCK_DESCENT, *assumptions.CONVERGENT, NEW_PATHS
        # Path flows are not unique, so Newton's steps need not vanish.
        kept = (each for each in assumptions.CONVERGENT if each != assumptions.VANISHING_STEPS)
        return assumptions.EXTRA_DESCENT, *kept, NEW_PATHS

    def prepare(self, parts: Parts) -> None:
        from equipoise_traffic._equilibration.preload import choice_for

        choice_for(parts)

    def obstacle(self, parts: Parts) -> str | None:
        """Return why the steps of these parts would run in the ordinary loop, if they would."""
        from equipoise_traffic._equilibration.preload import choice_for

        return choice_for(parts).obstacle

    def advance(self, run: eq.Run, point: Any) -> Generator[eq.Point, None, eq.Stop]:
        from equipoise_traffic._equilibration.preload import choice_for, wants_kernel
        from equipoise_traffic._equilibration.sweepers import OrdinarySweeper

        make_sweeper, obstacle = choice_for(run.parts)
        if obstacle and wants_kernel(run.parts):
            _log.warning(_SLOWER, obstacle)
        sweeps, spending = 0, False
        while (spending or run.idle <= _PATIENCE + run.rounds // 2) and point.x.size:
            flows, steps = point.candidate, run.counts.nit
            target = max(self.reduction * flows.excess, 0.1 * run.tol * flows.shortest_cost)
            undo = _saved(run)
            try:
                end, sweeps = self._balance(run, make_sweeper, point, target, sweeps)
            except Exception as error:
                if make_sweeper is OrdinarySweeper:
                    raise
                # Python decides: it raises with the part's own line, or it gets past the fault.
                undo()
                make_sweeper = OrdinarySweeper
                end, sweeps = self._balance(run, make_sweeper, point, target, sweeps)
                _log.warning(_SLOWER, f"a compiled part raised {error!r}, and in Python did not")
            flows = end.candidate
            if self.frugal:
                flows = attrs.evolve(flows, bar=_next_bar(point))
            point.master.release()
            point = run.parts.merit.evaluate(flows)
            # While a slack moves the flows, the lack of progress does not show a stall.
            spending = run.counts.nit > steps and run.reference.slack > _ROUNDING * abs(point.value)
            yield point
            if spending and run.idle > _WANDERING + run.rounds // 2 and _descends(run.parts):
                _log.warning(_WITHDRAWN, type(run.parts.reference).__name__)
                monotone = attrs.evolve(run.parts, reference=Monotone())
                make_sweeper, run.idle = choice_for(monotone)[0], 0
                run.reference = ReferenceState(monotone.reference, point.value)
                run.stages.append("monotone")
        return eq.Stop(eq.Status.STALLED, "The gap no longer falls.")

    def _balance(
        self, run: eq.Run, make_sweeper: MakeSweeper, point: MasterPoint, target: float, first: int
    ) -> tuple[MasterPoint, int]:
        """Sweep, counting from `first`. Return the point, and the number of the next sweep."""
        from equipoise_traffic._equilibration.newton import newton_step
        from equipoise_traffic._equilibration.sweepers import excess_at

        sweeper = make_sweeper(run, point)
        count = sweeper.excess.size
        target = min(target, sweeper.excess.sum() / 2)  # not every pair has got its shortest path
        threshold = target / count
        memory: dict[str, Any] = {}

        def violations() -> eq.Vector:
            excess = excess_at(sweeper.point)
            return excess * (excess > threshold)

        # A selector that promises every block may take many calls to get round to them.
        every = assumptions.EVERY_BLOCK in assumptions.guarantees_of(run.parts.selector)
        waiting, calls = np.full(count, every), 0
        number, brief = first, 0  # `brief` sweeps since one that looked at every pair
        left: list[float] = []  # the excess after each sweep
        while len(left) < self.sweeps and not run.exhausted:
            turn = eq.Round(count, number, violations, memory, run.rng)
            rows, number, calls = turn.rows(run.parts.selector), number + 1, calls + 1
            waiting[rows.ravel()] = False
            if brief:
                rows = rows.compress((sweeper.excess.take(rows) > threshold / 2).any(axis=1), 0)
            sweeper.sweep(rows, threshold)
            if calls < _PATIENCE * count and waiting.any():
                continue
            waiting[:], calls = every, 0
            left.append(float(sweeper.excess.sum()))
            balanced = left[-1] <= target
            if balanced and not brief:
                break
            brief = 0 if balanced else (brief + 1) % _PERIOD
            due = self.newton and len(left) % self.newton == 0
            if due and _creeps(left[-self.newton :], target):
                point = newton_step(run, sweeper.point, _ITERATIONS * len(left))
                sweeper, brief = make_sweeper(run, point), 0
        return sweeper.point, number


def _creeps(left: list[float], target: float) -> bool:
    """Return whether as many sweeps again would miss the target, at the pace of the later half."""
    return left[-1] ** 3 > target * left[(len(left) - 1) // 2] ** 2


def _next_bar(point: MasterPoint) -> float:
    """Return a bar for new paths that makes the master about as large as the forests."""
    flows = point.master.flows
    size = point.master.paths.links.size / sum(forest.link.size for forest in flows.forests)
    return min(max(flows.bar * math.sqrt(size), 1.0), _HIGHEST_BAR)


def _descends(parts: Parts) -> bool:
    """Return whether the parts can do without a slack."""
    declared = frozenset().union(*map(assumptions.guarantees_of, parts.in_use().values()))
    return {assumptions.DESCENT, assumptions.TERMINATES} <= declared


def _saved(run: eq.Run) -> Callable[[], None]:
    """Return a function that takes the run back to where it is now."""
    counts, random = attrs.asdict(run.counts), run.rng.bit_generator.state
    reference, dropped = copy.copy(run.reference), run.dropped.copy()
    reference.changes, reference.memory = reference.changes.copy(), reference.memory.copy()

    def undo() -> None:
        run.reference, run.dropped, run.rng.bit_generator.state = reference, dropped, random
        for name, count in counts.items():
            setattr(run.counts, name, count)

    return undo
