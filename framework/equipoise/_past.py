"""What a reference is given, and what a run keeps for it."""

from typing import NamedTuple

import numpy as np

from equipoise._arrays import Vector, read_only
from equipoise._options import number
from equipoise._protocols import Reference


class Past(NamedTuple):
    """The course of the merit so far.

    Attributes:
        steps: The number of steps taken (k). It is a float, because compiled powers of an integer
            would overflow or be truncated.
        value: The current merit.
        change: The change over the latest step; 0 before the first.
        changes: The changes within the rule's window, newest first: at most `window - 1`.
        memory: An array for the rule's own use, zero at the start of each run.
    """

    steps: float
    value: float
    change: float
    changes: Vector
    memory: Vector


def window_slack(changes: Vector) -> float:
    """Return the window's largest value minus the current one, from its changes, newest first.

    This is (4.44) in Galli (2020): the largest partial sum of the recent decreases. It keeps its
    relative accuracy where subtracting the two values would leave only rounding.
    """
    slack = decrease = 0.0
    for change in changes:
        decrease -= change
        slack = max(slack, decrease)
    return slack


class ReferenceState:
    """A reference within one run: it is told each step's change, and holds the next `slack`."""

    def __init__(self, reference: Reference, value: float) -> None:
        name = type(reference).__name__
        window = getattr(reference, "window", 1)
        size = getattr(reference, "memory_size", 4)
        self.reference = reference
        self.changes = np.zeros(number(window, f"{name}.window", int, at_least=1, at_most=1e7) - 1)
        self.memory = np.zeros(number(size, f"{name}.memory_size", int, at_least=0, at_most=1e7))
        self.steps = 0
        self.slack = self._ask(value, 0.0)

    def record(self, change: float, value: float) -> None:
        """Note a step that changed the merit by `change`, to `value`."""
        self.steps += 1
        if self.changes.size:
            known = self.changes[: self.steps]
            known[1:] = known[:-1]
            known[0] = change
        self.slack = self._ask(value, change)

    def _ask(self, value: float, change: float) -> float:
        changes = read_only(self.changes[: self.steps])
        past = Past(float(self.steps), value, change, changes, self.memory)
        return float(self.reference.slack(past))
