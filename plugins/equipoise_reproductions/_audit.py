"""Checking a traffic run's changes, slacks and step lengths against 40-digit arithmetic."""

import decimal
import json
import math
from collections import deque
from collections.abc import Callable, Generator
from itertools import accumulate
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise.toolkit import SHORTEST, write_atomically
from equipoise_traffic import ColumnGeneration, Network

WAYS = ("whole objective", "touched terms", "Equipoise")

_STEPPER = ColumnGeneration(compiled=False)
_DIGITS = 40
_precise = np.frompyfunc(decimal.Decimal, 1, 1)


@attrs.frozen(eq=False)
class Terms:
    """The terms of Beckmann's function, in floats or in decimals."""

    columns: Any

    @classmethod
    def of(cls, network: Network) -> "Terms":
        """Return the terms of all links. A closed link has none."""
        congests = (network.b > 0) & (network.power > 0) & ~network.closed
        return cls(
            np.array(
                [
                    np.where(network.closed, 0, network.fixed_cost),
                    np.where(congests, network.free_flow_time, 0) * network.b * congests,
                    np.where(congests, network.capacity, 1),
                    np.where(congests, network.power, 1),
                ]
            )
        )

    def __call__(self, flow: Any) -> Any:
        fixed, scale, capacity, power = self.columns
        flow = np.maximum(flow, 0 * flow)
        return fixed * flow + scale * capacity * (flow / capacity) ** (power + 1) / (power + 1)


class _Step:
    """One line: the link flows at its start, and each link's share of a step along it."""

    def __init__(self, terms: Terms, line: eq.Line) -> None:
        self._terms, self._flow = terms, line.point(0.0).candidate.x
        shift = line.point(line.max_step).candidate.x - self._flow
        # A pair's step moves the same flow, norm / sqrt(2), on every link that it touches.
        unit = round(line.norm / math.sqrt(2), 12)
        self._shift = unit * np.round(shift / (unit * line.max_step))
        self._links = np.flatnonzero(self._shift)
        self._touched = Terms(terms.columns[:, self._links])
        self.value = float(terms(self._flow).sum())

    def whole(self, length: float) -> float:
        """Return the change as the difference of two values of the objective."""
        return float(self._terms(self._flow + length * self._shift).sum()) - self.value

    def touched(self, length: float) -> float:
        """Return it as the difference of the touched terms: (4.40)."""
        flow, shift = self._flow[self._links], self._shift[self._links]
        return float(self._touched(flow + length * shift).sum() - self._touched(flow).sum())

    def exact(self, length: float) -> float:
        """Return it correctly rounded."""
        with decimal.localcontext(prec=_DIGITS):
            terms = Terms(_precise(self._touched.columns))
            flow, shift = _precise(self._flow[self._links]), _precise(self._shift[self._links])
            return float((terms(flow + decimal.Decimal(length) * shift) - terms(flow)).sum())


class _Auditor:
    """A line search that passes each line to the real one, and now and then takes a sample."""

    compiled = False

    def __init__(self, run: Any) -> None:
        self.samples: list[dict[str, Any]] = []
        self._search, self._counts = run.parts.line_search, run.counts
        self._terms = Terms.of(run.problem.network)
        self._window: deque[tuple[int, _Step, float]] = deque(maxlen=run.reference.changes.size)
        self._reach = self._due = run.reference.changes.size

    def search(self, line: eq.Line) -> float | None:
        length: float | None = self._search.search(line)
        nit = self._counts.nit
        # Below a millionth of a vehicle, rounding hides which links a step touches.
        if length is None or nit < self._due - self._reach or line.max_step < 1e-6:
            return length
        step = _Step(self._terms, line)
        if self._window and self._window[0][0] == nit:  # the last line led to no step
            self._window.popleft()
        if nit >= self._due and [k for k, *_ in self._window] == [
            *range(nit - 1, nit - 1 - self._reach, -1)
        ]:
            self.samples.append({"step": nit, **self._errors(line, step, length)})
            self._due = nit + max(self._reach, nit // 50)
        self._window.appendleft((nit, step, length))
        return length

    def _errors(self, line: eq.Line, step: _Step, length: float) -> dict[str, list[float | None]]:
        """Return the relative errors of each of the `WAYS`."""

        def slack(change: Callable[[_Step, float], float]) -> float:
            return max(0.0, *accumulate(-change(old, taken) for _, old, taken in self._window))

        def accepted(change: Callable[[float], float], slack: float) -> float:
            trial = line.first_step
            while change(trial) > slack - self._search.forcing(line.trial(trial)):
                if (trial := trial * self._search.shrink) <= SHORTEST * line.first_step:
                    return 0.0
            return trial

        subtracted = max(0.0, *(old.value - step.value for _, old, _ in self._window))
        slacks = subtracted, slack(_Step.touched), line.slack, slack(_Step.exact)
        changes = step.whole, step.touched, line.change, step.exact
        values = {
            "change": [change(length) for change in changes],
            "slack": list(slacks),
            "length": list(map(accepted, changes, slacks)),
        }
        return {
            name: [abs(value / true - 1) if true else None for value in found]
            for name, (*found, true) in values.items()
        }


@attrs.frozen
class Audited:
    """`column-generation` in the ordinary loop, which writes its samples to `log` as JSON."""

    log: str

    guarantees, needs = _STEPPER.guarantees, _STEPPER.needs

    def advance(self, run: eq.Run, point: eq.Point) -> Generator[eq.Point, None, eq.Stop]:
        auditor = _Auditor(run)
        run.parts = attrs.evolve(run.parts, globalization=_STEPPER, line_search=auditor)
        for iterate in _STEPPER.advance(run, point):
            write_atomically(self.log, json.dumps(auditor.samples))
            yield iterate
        return eq.Stop(eq.Status.STALLED, "The gap no longer falls.")
