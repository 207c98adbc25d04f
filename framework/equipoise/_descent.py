"""One step from a direction, a line search and a reference."""

import math
from typing import Any, TypeVar, cast

import numpy as np

from equipoise import assumptions
from equipoise._arrays import Index, Indices
from equipoise._block import Block, Step
from equipoise._errors import InputError
from equipoise._line import SHORTEST, Line
from equipoise._protocols import Point
from equipoise._run import Run

AnyPoint = TypeVar("AnyPoint", bound=Point)


class Descent:
    """Takes the steps of Algorithm 2 in Galli (2020) with the parts of a run.

    It holds the memory of the direction and of the line search, so make a new one whenever the
    variables change their meaning.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        given = assumptions.guarantees_of(run.parts.merit)
        self._smooth = assumptions.GRADIENT in given
        self._inexact = assumptions.FOLLOWS_SLACK in given
        self._direction_memory: dict[bytes, dict[str, Any]] = {}
        self._search_memory: dict[str, Any] = {}

    def step(self, point: AnyPoint, blocks: Indices) -> AnyPoint | None:
        """Return the point after one step in the numbered blocks, or None if it cannot move."""
        run = self._run
        if self._inexact:
            point = point.refined(run.reference.slack)  # type: ignore[attr-defined]
        index, over = point.over.restrict(blocks)
        memory = self._direction_memory.setdefault(blocks.tobytes(), {})
        block = Block(point, index, over, run.reference.slack, memory, run.rng)
        line = self._line(block)
        length = None if line is None else self._length(line, index)
        if line is None or length is None:
            return None
        moved, change = line.point(length), line.change(length)
        if change == math.inf or not np.count_nonzero(moved.x[index] != block.x):
            return None
        run.counts.nit += 1
        run.reference.record(change, moved.value)
        return cast(AnyPoint, moved)

    def _line(self, block: Block) -> Line | None:
        """Return the line of the direction, unless it is flat, uphill or not finite."""
        direction = self._run.parts.direction
        step = direction.propose(block)
        if step is None:
            return None
        if not isinstance(step, Step):
            raise InputError(
                f"{type(direction).__name__}.propose must return a Step or None, got {step!r:.80}"
            )
        self._run.counts.ninner += step.ninner
        line = Line(block, step, self._search_memory)
        usable = line.slope <= 0 and 0 < line.norm < math.inf and 0 < line.first_step < math.inf
        return line if usable else None

    def _length(self, line: Line, index: Index) -> float | None:
        search = self._run.parts.line_search
        length, shortest = search.search(line), SHORTEST * line.first_step
        # A finite value may have an infinite gradient, as x log x has at 0: stop short of that.
        while self._smooth and length and shortest < length <= line.max_step:
            if (
                line.change(length) == math.inf
                or np.isfinite(line.point(length).gradient(index)).all()
            ):
                break
            line.first_step = line.max_step = length / 2
            length = search.search(line)
        self._run.counts.nbacktrack += max(0, line.trials - (length is not None))
        if length is not None and not length <= line.max_step:
            raise InputError(
                f"{type(search).__name__}.search returned the length {length}, "
                f"but only {line.max_step} is feasible"
            )
        return length
