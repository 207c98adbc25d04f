"""One step from a direction, a line search and a reference.

The theorems ask some things of a step that no single part can promise. `Descent` secures them for
the parts that claim a theorem's other hypotheses, and leaves all other steps as they are proposed.
"""

import logging
import math
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from equipoise import assumptions as a
from equipoise._roles.direction import Block, Step
from equipoise._roles.globalization import Run
from equipoise._roles.line_search import SHORT, SHORTEST, Line
from equipoise._roles.merit import GapPoint, Point
from equipoise._solving.first_steps import LONGEST, reaches_bound, with_sound_first_step
from equipoise._support.errors import InputError

AnyPoint = TypeVar("AnyPoint", bound=Point)

_BY_GRADIENT = {a.DESCENT, a.SUFFICIENT_DESCENT, a.GRADIENT_RELATED, a.GRADIENT_SIZED}
_UNIT_STEP = {a.RESIDUAL_CONDITION, a.TO_RESPONSE, a.ALONG_RESIDUAL}


class Descent:
    """Takes the steps of Algorithm 2 in Galli (2020) with the parts of a run.

    It holds the memory of the direction and of the line search, so make a new one whenever the
    variables change their meaning.
    """

    def __init__(self, run: Run) -> None:
        parts = run.parts
        merit, direction, search = map(
            a.guarantees_of, (parts.merit, parts.direction, parts.line_search)
        )
        self._run = run
        self._smooth = a.GRADIENT in merit
        self._descends = self._smooth and bool(direction & _BY_GRADIENT)
        self._secures = a.LONG_ENOUGH in search and (self._descends or bool(direction & _UNIT_STEP))
        self._inexact = a.FOLLOWS_SLACK in merit
        self._inexact_response = self._inexact and a.TO_RESPONSE in direction
        self._spends_slack = a.RESIDUAL_CONDITION in direction
        self._uphill = a.BOTH_WAYS in search or bool(getattr(parts.line_search, "uphill", False))
        self._curved = bool(getattr(parts.line_search, "curved", False))
        self._direction_memory: dict[bytes, dict[str, Any]] = {}
        self._lengths: dict[int, float] = {}  # the last in each block, by the id of its memory
        self._search_memory: dict[str, Any] = {}

    def step(self, point: AnyPoint, blocks: ArrayLike | None = None) -> AnyPoint | None:
        """Return the point after a step in the numbered blocks, or in all, if there is one.

        A merit that follows the slack may instead give the same x with a smaller error.
        """
        slack = self._run.reference.slack
        start = self._refined(point, slack)
        line = self._propose(start, blocks, slack)
        moved = None if line is None else self.search(line)
        if moved is None and self._spends_slack and slack > 0:
            # An inexact Newton step need not descend once it has used the slack, and not every
            # search grants that.
            line = self._propose(start, blocks, 0.0)
            moved = None if line is None else self.search(line)
        if moved is None and self._inexact:
            moved = self._null_step(cast(GapPoint, start), slack)
        return cast("AnyPoint | None", moved)

    def propose(self, point: Point, blocks: ArrayLike | None = None) -> Line | None:
        """Return the line of the direction: the first half of a step."""
        slack = self._run.reference.slack
        return self._propose(self._refined(point, slack), blocks, slack)

    def line(self, block: Block, step: Step) -> Line | None:
        """Return the line of any step, unless it has no length, is not finite, or leads uphill.

        A search with the attribute `uphill = True` gets uphill lines too. The result's message
        counts the steps that were dropped.
        """
        return self._usable(self._line(block, step))

    def search(self, line: Line) -> Point | None:
        """Take the step that the line search accepts, if any: the second half of a step."""
        length: float | None = None
        if self._secures and not SHORT <= line.first_step <= LONGEST:
            line = with_sound_first_step(line, self._descends)
            length = line.max_step if self._descends and reaches_bound(line) else None
        length, shortest = length or self._length(line), SHORTEST * line.first_step
        while length and not line.is_finite(length):
            line = line.replace(first_step=length / 2, max_step=length / 2)
            length = self._length(line) if length > shortest else None
        self._run.counts.nbacktrack += max(0, line.trials - (length is not None))
        return self._move(line, length, record=True) if length else None

    def take(self, line: Line, length: float, record: bool = True) -> Point | None:
        """Take a step without a search; None if it leads nowhere, or to where nothing is finite.

        Without `record`, the reference is not told of it.
        """
        return self._move(line, length, record) if line.is_finite(length) else None

    def _refined(self, point: Point, slack: float) -> Point:
        return cast(GapPoint, point).refined(slack) if self._inexact else point

    def _null_step(self, point: GapPoint, slack: float) -> Point | None:
        """Go on to the next slack, as long as a smaller error may still show a direction."""
        if not point.error > 0:
            return None
        closer = point.refined(min(slack, point.error) / 2)
        if not closer.error < point.error / 2:
            return None
        self._run.counts.nit += 1
        self._run.reference.record(0.0, closer.value)
        return closer

    def _propose(self, point: Point, blocks: ArrayLike | None, slack: float) -> Line | None:
        run, blocks = self._run, None if blocks is None else np.array(blocks, np.intp, ndmin=1)
        index, over = (slice(None), point.over) if blocks is None else point.over.restrict(blocks)
        memory = self._direction_memory.setdefault(b"" if blocks is None else blocks.tobytes(), {})
        last, self._lengths[id(memory)] = self._lengths.get(id(memory), 0.0), 0.0
        block = Block(point, index, over, slack, memory, run.rng, last)
        step = run.parts.direction.propose(block)
        if step is None:
            return None
        if not isinstance(step, Step):
            name = type(run.parts.direction).__name__
            raise InputError(f"{name}.propose must return a Step or None, got {step!r:.80}")
        line = self._line(block, step)
        if self._secures and line.first_step in (0, math.inf):
            line.first_step = min(LONGEST if line.first_step else SHORT, line.max_step)
        if self._descends and step.slope is not None:
            # Armijo's test with a loose bound on the slope would demand next to nothing.
            line.slope = min(line.slope, line.derivative(0.0))
        elif self._inexact_response:
            # Strict monotonicity promises no rate of descent, so the claim has to vanish.
            line.slope = -min(line.norm * line.norm, slack)
        return self._usable(line)

    def _line(self, block: Block, step: Step) -> Line:
        self._run.counts.ninner += step.ninner
        if self._uphill and step.slope is None and not self._smooth:
            step = Step(step.vector, step.first_step, step.max_step, math.inf)
        return Line(block, step, self._search_memory, self._curved)

    def _usable(self, line: Line) -> Line | None:
        if line.norm == 0:
            return None
        if not (fault := self._fault(line)):
            return line
        self._run.dropped[fault] += 1
        # Where the direction guarantees descent, rounding is the cause.
        if fault == "uphill" and self._run.dropped[fault] == 1 and not self._descends:
            logging.getLogger("equipoise").warning(
                "A step of %s leads uphill, and is dropped. To take such steps, use a line search "
                "with uphill = True, such as full-step.",
                type(self._run.parts.direction).__name__,
            )
        return None

    def _fault(self, line: Line) -> str | None:
        if not (line.norm < math.inf and line.first_step < math.inf) or math.isnan(line.slope):
            return "not finite"
        if line.first_step <= 0:
            return "blocked by max_step" if line.max_step <= 0 else "having no positive first_step"
        return None if line.slope <= 0 or self._uphill else "uphill"

    def _length(self, line: Line) -> float | None:
        search = self._run.parts.line_search
        length = search.search(line)
        if not (type(length) is float or length is None or _is_number(length)):
            name = type(search).__name__
            raise InputError(f"{name}.search must return a length or None, got {length!r:.80}")
        if length is None or 0 <= length <= line.max_step or line.min_step <= length < 0:
            return length
        raise InputError(
            f"{type(search).__name__}.search returned the length {length}, "
            f"but only {line.min_step if length < 0 else line.max_step} is feasible"
        )

    def _move(self, line: Line, length: float, record: bool) -> Point | None:
        moved, change, block = line.point(length), line.change(length), line.block
        if moved.x[block.index].tobytes() == block.x.tobytes():
            return None
        self._run.counts.nit += 1
        if id(block.memory) in self._lengths:
            self._lengths[id(block.memory)] = length
        if record:
            share = abs(length) / line.first_step
            self._run.reference.record(change, moved.value, (block.point, moved), share)
        return moved


def _is_number(value: object) -> bool:
    return (
        getattr(value, "shape", ()) == ()
        and hasattr(value, "__float__")
        and type(value) is not bool
    )
