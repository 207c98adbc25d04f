"""Watching a user's own run for the assumptions that single steps can refute."""

import functools
import logging
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.assumptions import Assumption
from equipoise.toolkit import Parts, registry
from equipoise_conformance._checks import selector, slacks
from equipoise_conformance._checks.directions import constants, steps
from equipoise_conformance._checks.globalizations import conclusions
from equipoise_conformance._checks.line_searches import lengths
from equipoise_conformance._model import Violation
from equipoise_conformance._observed import Observed, observed_parts
from equipoise_conformance._situations.courses import Asked

Rules = dict[Assumption, Callable[..., object]]

_OF_STEPS: Rules = {
    assumptions.FEASIBLE: steps.feasible,
    assumptions.LARGEST_STEP: steps.largest_step,
    assumptions.DESCENT: steps.descent,
    assumptions.GRADIENT_RELATED: steps.not_jammed,
    assumptions.RESIDUAL_CONDITION: steps.residual_condition,
    **{bound: functools.partial(constants.every_claim, bound) for bound in constants.BOUNDS},
}
_OF_LENGTHS: Rules = {
    assumptions.TERMINATES: lengths.accepted,
    **{forcing: functools.partial(lengths.forced, forcing) for forcing in lengths.FORCING},
}
_OF_SLACKS: Rules = {
    assumptions.MONOTONE: slacks.zero,
    assumptions.WITHIN_WINDOW: slacks.in_window,
    assumptions.SUMMABLE: slacks.finite,
    assumptions.WINDOW_PLUS_SUMMABLE: slacks.finite,
    assumptions.AVERAGED: slacks.nonnegative,
}
WATCHED = {*_OF_STEPS, *_OF_LENGTHS, *_OF_SLACKS, assumptions.EVERY_BLOCK, assumptions.ALL_AT_ONCE}
"""What single answers of a direction, a line search, a reference or a selector can refute."""


class Watch:
    """Parts that behave as the given ones, and the first violation among their answers.

    If `only` one assumption is watched, its violation is raised.
    """

    def __init__(
        self, parts: Parts, problem: eq.Problem, x0: Any, only: Assumption | None = None
    ) -> None:
        self.violation: str | None = None
        self._given, self._only, self._step, self._slack = parts, only, 0, 0.0
        self._waits: tuple[object, selector.Waits] | None = None
        self.parts = attrs.evolve(
            observed_parts(
                parts,
                direction=self._proposed,
                line_search=self._searched,
                reference=self._allowed,
                selector=self._selected,
            ),
            globalization=Observed.of_iterates(parts.globalization, self._advanced),
        )
        self._problem = problem
        self._start: eq.Vector | None = None
        self._to_recheck = only is None and any(getattr(problem, "derivatives", ()))
        if self._to_recheck:
            self._check_derivatives(x0, "x0")

    def _check_derivatives(self, x: Any, place: str) -> None:
        for wrong in eq.check_derivatives(self._problem, x).mismatches[:1]:
            self._report(f"At {place}, {wrong}.")

    def _report(self, violation: str) -> None:
        self.violation = violation
        logging.getLogger("equipoise").warning("%s", violation)

    def _test(
        self, assumption: assumptions.Assumption, rule: Callable[..., object], *seen: Any
    ) -> None:
        part = getattr(self._given, assumption.role)
        if self._only is not None:
            if assumption == self._only:
                rule(*seen)
        elif self.violation is None and assumption in assumptions.guarantees_of(part):
            try:
                rule(*seen)
            except Violation as error:
                name = f"{assumption.role.replace('_', ' ')} {registry().spec(part)}"
                self._report(f"At step {self._step}, the {name} violated {assumption}: {error}.")

    def _proposed(self, block: eq.Block, step: eq.Step | None) -> None:
        if step is None or (isinstance(step, eq.Step) and np.shape(step.vector) == block.x.shape):
            for assumption, rule in _OF_STEPS.items():
                self._test(assumption, rule, self._given.direction, block, step)

    def _searched(self, line: eq.Line, length: float | None) -> None:
        if length is None or np.ndim(length) == 0:
            for assumption, rule in _OF_LENGTHS.items():
                self._test(assumption, rule, self._given.line_search, line, length)

    def _allowed(self, past: eq.Past, slack: float) -> None:
        self._step, asked = int(past.steps), Asked(slack, past.value, past.changes)
        for assumption, rule in _OF_SLACKS.items():
            self._test(assumption, rule, asked)
        if past.steps:
            left = self._slack - past.change
            self._test(assumptions.AVERAGED, slacks.share, self._given.reference, asked, left)
        self._slack = slack

    def _selected(self, turn: eq.Round, chosen: Any) -> None:
        rows = turn.checked(chosen, self._given.selector)
        if self._waits is None or self._waits[0] is not turn.memory:  # the blocks are new
            self._waits = turn.memory, selector.Waits(self._given.selector, turn.count)
        self._test(assumptions.ALL_AT_ONCE, selector.together, turn.count, rows)
        self._test(assumptions.EVERY_BLOCK, self._waits[1].note, rows)

    def _advanced(self, point: eq.Point) -> None:
        self._test(assumptions.FEASIBLE_ITERATES, conclusions.inside, point)
        if not self._to_recheck or self.violation is not None:
            return
        # A wrong derivative may be right at the start, as a lost factor is at 0.
        if self._start is None:
            self._start = point.candidate.x
        elif not np.array_equal(point.candidate.x, self._start):
            self._to_recheck = False
            self._check_derivatives(point.candidate.x, "the first iterate")
