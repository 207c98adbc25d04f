"""The second test of a solution: is it near one, in the model's own units?

A small residual proves little: the function may be small, or fade away as a price rises. So a point
that is within `tol` must also be within `tol` with each row divided by its own size, and Newton's
correction must change no variable by more than sqrt(tol) of itself. The first bounds the backward
error, and the second the forward error. On a runaway the correction stays a fixed share of the
variable, however small the residual becomes.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from equipoise._optimality.corrections import Linearised, Sizes, Solve, asked, correction
from equipoise._optimality.units import LEAST_LENGTH, TIGHTEST, away, surely
from equipoise._support.arrays import Vector, largest

_FELT, _STRAIGHT = 1e-4, 1e-11  # as shares of a row: a term that counts, and a bend that does not
_FAINT = 1e-5  # of its size at the start, below which a row may be nothing but rounding
_STREAK = 5  # corrections in a row that a variable must follow outwards, to be a runaway


class Judge:
    """Applies the test to the points of one run, and remembers which variables ran away."""

    def __init__(self, start: Vector, values: Vector) -> None:
        self.start, self._first = start, values
        self.lent: tuple[Callable[[], Solve | None], Any, Any] = (lambda: None), 1.0, 1.0
        self.forget()

    def forget(self) -> None:
        """Drop what the corrections so far have shown."""
        # For each variable that a correction drove outwards, where one first did.
        self._driven: dict[int, float] = {}
        # For those of the latest correction, where they were and how often in a row they grew.
        self._streaks: dict[int, tuple[float, int]] = {}
        self._runaways: set[int] = set()

    def doubt(self, system: Linearised, tol: float) -> float:
        """Return the backward or the forward error if it is too large, and otherwise 0."""
        sizes, goal = Sizes(system, self.start), max(tol, TIGHTEST)
        sure = np.abs(surely(system.estimate))
        # Near a multiple root the slopes vanish, and the start shows the size of the row.
        units = np.maximum(sizes.rows, np.minimum(np.abs(self._first), 1.0)) + 1e-300
        backward = largest(np.minimum(sure / units, sizes.gaps))
        return backward if backward > goal else self.distance(system, sizes, math.sqrt(goal))

    def distance(self, system: Linearised, sizes: Sizes, radius: float) -> float:
        """Return the relative size of Newton's correction if it exceeds `radius`, or else 0."""
        w, free = system.unknowns, ~sizes.held
        # A runaway's residual ends below rounding. Further out, only a regular solution will do.
        beyond = [j for j, seen in self._driven.items() if w[j] / seen > 1.01]
        suspect = bool(beyond) and (w.size != free.size or bool(free[beyond].any()))
        suspect = suspect and not self._is_linear(system, sizes, beyond)
        suspect = suspect or self._outgrown(system)
        faint = free & (sizes.rows < _FAINT * np.abs(self._first))
        if np.count_nonzero(faint) and (noisy := _drowned(system, sizes, faint)).any():
            self._note(system, (noisy @ abs(system.jacobian) > 0)[: system.x.size] * system.x)
            return 1.0
        if np.count_nonzero(dead := free & (system.values == 0)):
            probe = system.at(away(w, system.domain, radius * sizes.lengths, 0))
            dead &= probe.values == 0
        if np.count_nonzero(dead):
            unfelt = _unfelt(system)
            known = suspect or unfelt[self.running(system.x)].any()
            if known or self._rounded_away(system, dead, radius * sizes.lengths):
                self._note(system, unfelt * np.sign(system.x))
                self._runaways.update(self._streaks)
                return 1.0
        # One perturbation may happen to cancel the residual, but then its opposite cannot.
        for push in (100.0, -100.0) if suspect else (0.0,):
            rows = free & (sizes.rows > 0)
            step, left = correction(system, sizes, rows, radius, push, self._inverse())
            if not (found := max(largest(step[: system.x.size]), radius * left)) <= radius:
                self._note(system, step)
                return found if found < 1 else 1.0
        return 0.0

    def _inverse(self) -> Solve | None:
        """Return the solve that the method has lent, if it still has it, in the user's units."""
        reference, rows, columns = self.lent
        solve = reference()
        return solve and (lambda right: columns * solve(right / rows))

    def _outgrown(self, system: Linearised) -> bool:
        """Return whether a variable is so large that rounding may have drowned the model's data."""
        if largest(x := system.x) * TIGHTEST <= 1:
            return False
        sizes = np.fmax(np.abs(self.start), asked(self._first, system.jacobian))[: x.size]
        return bool((np.abs(x) * TIGHTEST > np.maximum(sizes, 1.0)).any())

    def _is_linear(self, system: Linearised, sizes: Sizes, variables: list[int]) -> bool:
        """Return whether no term in these variables can have faded since the start.

        That is so if each still weighs in some row, and all rows have kept to their slopes.
        """
        slopes, way = abs(system.jacobian), self.start - system.unknowns
        weights = (1 / np.where(sizes.rows > 0, sizes.rows, np.inf)) @ slopes * sizes.lengths
        error = np.abs(self._first - system.values - system.jacobian @ way)
        straight = (error <= _STRAIGHT * (slopes @ np.abs(way))).all()
        return bool(straight and (weights[variables] > _FELT).all())

    def running(self, x: Vector) -> list[int]:
        """Return the variables that are at least as far out as when they were seen to run away."""
        return [j for j in self._runaways if x[j] / self._driven[j] >= 1]

    def adrift(self, system: Linearised) -> Any:
        """Return which variables have run away, are felt by no row, or would be driven outwards."""
        x, sizes, radius = system.x, Sizes(system, self.start), math.sqrt(TIGHTEST)
        step = correction(system, sizes, ~sizes.held & (sizes.rows > 0), radius, 0.0)[0]
        found = _unfelt(system) | (step[: x.size] * np.sign(x) > radius)
        found[self.running(x)] = True
        return found

    def _note(self, system: Linearised, step: Vector) -> None:
        """Remember the variables that have grown, and that the correction would grow most."""
        x, step = system.x, step[: system.x.size]
        growth = np.abs(x) / np.maximum(np.abs(self.start[: x.size]), LEAST_LENGTH)
        drive = step * np.sign(x) if step.any() else growth
        streaks, self._streaks = self._streaks, {}
        for j in np.flatnonzero((drive >= 0.1 * largest(drive)) & (growth >= 1)).tolist():
            self._driven.setdefault(j, value := float(x[j]))
            last, count = streaks.get(j, (value, 0))
            self._streaks[j] = value, (count := count + 1 if value / last > 1 else 0)
            if count >= _STREAK:
                self._runaways.add(j)

    def _rounded_away(self, system: Linearised, rows: Any, near: Vector) -> bool:
        """Return whether rows that are 0 all around are so only by underflow or cancellation.

        On the way to the start, or else to the origin, a true zero ends continuously, and one made
        by rounding ends with a jump.
        """
        w = system.unknowns
        for end in (self.start, system.domain.project(0 * w)):

            def size(share: float, end: Vector = end) -> float:
                with suppress(ArithmeticError, ValueError):
                    return largest(
                        system.at(system.domain.project(w + share * (end - w))).values[rows]
                    )
                return math.nan

            if size(1.0) > 0:
                edge = _edge(size)
                far = (edge * np.abs(end - w) > near).any()
                return bool(far and size(min(1.0, edge + 4e-12)) < 1.5 * size(edge))
        return False


def _drowned(system: Linearised, sizes: Sizes, rows: Any) -> Any:
    """Return which of these rows are noise: a hundred times as far away they are hardly larger."""
    w, domain = system.unknowns, system.domain
    with suppress(ArithmeticError, ValueError):
        near, far = (system.at(away(w, domain, r * sizes.lengths, 0)).values for r in (1e-4, 1e-2))
        level = np.maximum(np.abs(system.values), np.abs(near))
        return rows & (level > 0) & (np.abs(far) <= 4 * level)
    return rows & False


def _unfelt(system: Linearised) -> Any:
    """Return which variables have an empty column."""
    return (np.ones(system.values.size) @ abs(system.jacobian) == 0)[: system.x.size]


def _edge(size: Callable[[float], float]) -> float:
    """Return a share within 1e-12 of where `size` ceases to be 0, on the other side."""
    zero, other = 0.0, 1.0
    while other - zero > 1e-12:
        middle = (zero + other) / 2
        zero, other = (middle, other) if size(middle) == 0 else (zero, middle)
    return other
