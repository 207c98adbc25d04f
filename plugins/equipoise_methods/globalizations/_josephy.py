"""Josephy's Newton steps for complementarity, with a line search where they fail."""

from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import Descent, System
from equipoise_methods._linear import factorize, is_sound
from equipoise_methods.globalizations._endings import Endings, no_step
from equipoise_methods.globalizations._interior import has_interior

SMALL = 100  # unknowns, up to which a dense factorisation costs less than the rest of a step
_GAIN = 0.9  # the share of the merit that a full step must get below


@attrs.frozen
class JosephyNewton:
    """Go to the solution of the linearised complementarity problem, as Josephy (1979) does.

    Where that is not found, or does not lower the merit by a tenth, the direction and the line
    search take the step instead, as in the hybrid of De Luca, Facchinei and Kanzow (2000). The
    linearised problem is solved by the primal-dual active set method.

    Attributes:
        pivots: The most guesses of the active bounds in one step. Each costs a factorisation.
    """

    pivots: int = eq.option(4, at_least=1)

    guarantees = (assumptions.FEASIBLE_ITERATES,)
    needs = (assumptions.SYSTEM, assumptions.CONDITIONS, assumptions.ALL_AT_ONCE)

    def advance(self, run: eq.Run, point: Any) -> Generator[eq.Point, None, eq.Stop]:
        descent, endings = None, Endings(run, point)
        system = point.candidate.system
        suits = system.unknowns.size == point.x.size and has_interior(system)
        pivoting = _Pivoting(system, self.pivots) if suits else None
        while True:
            x = pivoting.solve(point.candidate.system) if pivoting else None
            moved = None if x is None else _full_step(run, point, x)
            if moved is None:
                descent = descent or Descent(run)
                moved = descent.step(point)
            yield (point := moved or point)
            if stop := endings.after(point) if moved else no_step(run, point):
                return stop


def _full_step(run: eq.Run, point: eq.Point, x: eq.Vector) -> eq.Point | None:
    moved = point.at(x)
    if not moved.value < _GAIN * point.value:
        run.counts.nbacktrack += 1
        return None
    run.counts.nit += 1
    run.reference.record(moved.value - point.value, moved.value, (point, moved))
    return moved


def _holding(matrix: matrices.Matrix, held: Any) -> matrices.Matrix:
    """Return the matrix with the identity's rows for the held unknowns."""
    if not np.count_nonzero(held):
        return matrix
    shift = held.astype(np.float64)
    return matrices.scaled(matrix, 1 - shift, shift)


class _Pivoting:
    """The primal-dual active set method of Hintermüller, Ito and Kunisch (2002), for one box.

    A guess holds some unknowns on their bounds, and brings the values of the others to 0. The next
    one holds those that this takes out of the box, and frees those that it pushes inwards.
    """

    def __init__(self, system: System, pivots: int) -> None:
        self._lower, self._upper, self._pivots = system.lower, system.upper, pivots
        # A fixed unknown counts as on its lower bound, whatever the sign of its value.
        self._edge = np.where(self._lower < self._upper, self._lower, np.inf)

    def solve(self, system: System) -> eq.Vector | None:
        """Return the solution of the system as linearised at its point, if the guesses settle."""
        matrix, right, x = system.jacobian, -system.values, system.unknowns
        if matrices.is_operator(matrix):
            return None
        if x.size <= SMALL and not isinstance(matrix, np.ndarray):
            matrix = matrix.toarray()
        step, target = right, x + right
        below = target <= self._edge
        above = (target >= self._upper) > below
        guesses: list[bytes] = []
        while (guess := below.tobytes() + above.tobytes()) not in guesses:
            guesses.append(guess)
            held = below | above
            if len(guesses) > self._pivots or not (inverse := factorize(_holding(matrix, held))):
                return None
            step = inverse(np.where(held, np.where(below, self._lower, self._upper) - x, right))
            target = x + (step + (right - matrix.dot(step)))
            # An unknown that leaves one bound is freed: sent to the other, it could cycle.
            below, above = (target <= self._edge) > above, (target >= self._upper) > below
        if guess != guesses[-1] or not is_sound(step, x):
            return None
        return np.minimum(np.maximum(target, self._lower), self._upper)
