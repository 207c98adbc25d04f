"""The check of a globalization that adds steps of its own to those of block descent."""

import math
from typing import Any

import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise_conformance._checks.directions.steps import longest
from equipoise_conformance._checks.globalizations.conclusions import inside
from equipoise_conformance._checks.globalizations.globalization import were_chosen
from equipoise_conformance._checks.globalizations.runs import recorded, with_partners
from equipoise_conformance._model import Check, Probe, require
from equipoise_conformance._specimens import specimens

_ROUNDING = 1e-11
_NEAR_BOUND = 1e-3  # `Descent` may go to such a bound without a search
_PARTNERS = (
    {"selector": "cyclic"},
    {"selector": "greedy", "reference": "max(window=3)"},
)


class _Ledger:
    """Follows a run. Any change of the merit that the reference did not record is an extra step."""

    def __init__(self, selector: eq.BlockSelector) -> None:
        self.steps = self.extra = 0
        self.rows: list[Any] = []
        self.blocks: list[eq.Block] = []
        self._selector, self._merit, self._noise = selector, math.nan, 0.0
        # The merit at the end of the latest search, and whether the step may do without one.
        self._end: float | None = None
        self._unsearched = False
        self._count, self._since = 1, 0  # the blocks, and the selections before the last iterate

    def advanced(self, point: eq.Point) -> None:
        self._noise = max(self._noise, _ROUNDING * abs(point.value))
        self._arrive(point, len(self.rows))
        self._since = len(self.rows)

    def selected(self, turn: eq.Round, chosen: Any) -> None:
        self._count = turn.count
        self.rows.append(turn.checked(chosen, self._selector))

    def proposed(self, block: eq.Block, step: eq.Step | None) -> None:
        self._arrive(block.point, len(self.rows) - 1)  # the last selection is still under way
        self.blocks.append(block)
        self._end, self._unsearched = None, step is not None and longest(block, step) < _NEAR_BOUND

    def searched(self, line: eq.Line, length: float | None) -> None:
        self._end = line.point(length).value if length else None

    def allowed(self, past: eq.Past, _: float) -> None:
        if past.steps:
            claim = "a direction and a search for each step that the reference is told of"
            searched = self._unsearched if self._end is None else past.value == self._end
            require(searched, claim, merit=past.value)
            self.steps, self._end, self._unsearched = self.steps + 1, None, False
        self._merit = past.value

    def _arrive(self, point: eq.Point, selections: int) -> None:
        before, after = self._merit, point.value
        self._merit = after
        if not abs(after - before) > self._noise:
            return
        self.extra += 1
        require(
            after < before,
            "an extra step that does not raise the merit",
            before=before,
            after=after,
        )
        inside(point)
        turns = [rows.ravel() for rows in self.rows[self._since : selections]]
        visited = np.unique(np.concatenate(turns)).size if turns else 0
        promised = assumptions.EVERY_BLOCK in assumptions.guarantees_of(self._selector)
        require(
            visited >= (self._count if promised else 1),
            "rounds of the selector that give every block a turn, between an iterate and an extra "
            "step",
            selector=type(self._selector).__name__,
            rounds=len(turns),
            blocks_chosen=visited,
        )


def extra_descent(probe: Probe) -> str:
    """A step is the search's, or else it lowers the merit after every block has had a turn."""
    steps = extra = 0
    for problem, x0, given in specimens(probe):
        if assumptions.FOLLOWS_SLACK in assumptions.guarantees_of(given.parts_for(problem).merit):
            continue  # its values change without a step
        for specs in _PARTNERS:
            solver = with_partners(probe, given, problem, **specs)
            ledger = _Ledger(solver.parts_for(problem).selector)
            _, points = recorded(
                problem,
                x0,
                solver,
                rounds=60,
                globalization=ledger.advanced,
                selector=ledger.selected,
                direction=ledger.proposed,
                line_search=ledger.searched,
                reference=ledger.allowed,
            )
            if isinstance(problem, eq.Minimization):
                were_chosen(ledger.blocks, ledger.rows, points[0])
            steps, extra = steps + ledger.steps, extra + ledger.extra
    return f"{steps} steps, and {extra} extra ones"


CHECKS = {"extra-descent": Check(("globalization",), extra_descent, assumptions.EXTRA_DESCENT)}
