"""Checks of block selectors, against gradients and random draws that try to starve a block."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Indices
from equipoise_conformance._model import Check, Inconclusive, Probe, require

_MAX_STEPS = 5000

_VIOLATIONS: dict[str, Callable[[int, np.random.Generator], eq.Vector]] = {
    "a first block that always violates most": lambda n, _: np.geomspace(1.0, 1e-12, n),
    "a last block that always violates most": lambda n, _: np.arange(n, dtype=float),
    "equal violations": lambda n, _: np.ones(n),
    "a block that never violates": lambda n, rng: rng.random(n) * (np.arange(n) != n // 2),
}


class Waits:
    """How long each block has waited; it must never be the selector's `max_wait` steps."""

    def __init__(self, selector: Any, count: int) -> None:
        require(hasattr(selector, "max_wait"), "a method max_wait(count) that gives M")
        self.limit, self.steps, self.longest = selector.max_wait(count), 0, 0
        self._last = np.zeros(count, dtype=np.intp)

    def note(self, rows: Indices) -> None:
        """Take note of a round."""
        for row in rows:
            self.steps += 1
            self._require(row, self.steps - self._last[row])
            self._last[row] = self.steps
        self._require(np.arange(self._last.size), self.steps + 1 - self._last)

    def _require(self, blocks: Indices, waits: Indices) -> None:
        self.longest = max(self.longest, int(waits.max()))
        if not self.longest <= self.limit:
            block, step = blocks[waits.argmax()], self.steps
            require(
                False, "every block within M steps", M=self.limit, absent_block=block, at_step=step
            )


def _rounds(probe: Probe, count: int, name: str, stuck: bool) -> Iterator[Indices]:
    """Yield rounds. A stuck generator repeats its draws, which a true one may do for a while."""
    draws = "the same random draws in every round" if stuck else "fresh random draws"
    memory: dict[str, Any] = {}
    seed, rng = probe.rng.integers(2**32), probe.rng
    for number in range(_MAX_STEPS):
        probe.at(f"{count} blocks with {name}, and {draws}")
        source = np.random.default_rng(seed) if stuck else rng
        turn = eq.Round(count, number, lambda: _VIOLATIONS[name](count, rng), memory, source)
        yield turn.rows(probe.part)


def every_block(probe: Probe) -> str:
    """No block waits longer than the selector says."""
    worst, unseen = 0.0, 0
    small = product((1, 2, 5, 13), _VIOLATIONS, (False, True))
    for count, name, stuck in (*small, (300, "equal violations", False)):
        probe.at(f"{count} blocks")
        waits = Waits(probe.part, count)
        for rows in _rounds(probe, count, name, stuck):
            waits.note(rows)
            if waits.steps > min(4 * waits.limit + 40, _MAX_STEPS):
                break
        worst = max(worst, waits.longest / waits.limit)
        unseen = max(unseen, waits.limit if waits.longest > _MAX_STEPS / 2 and count < 300 else 0)
    if unseen:
        raise Inconclusive(f"a block waited for thousands of steps, but M = {unseen} is longer")
    return f"longest wait {worst:.2g} M"


def together(count: int, rows: Indices) -> None:
    """Require rows that hold every block."""
    require(rows.shape[1] == count, "every block in each step", blocks=count, step=rows[0])


def all_at_once(probe: Probe) -> str:
    """Every step holds every block."""
    for count, name in product((1, 2, 13), _VIOLATIONS):
        for _, rows in zip(range(10), _rounds(probe, count, name, False), strict=False):
            together(count, rows)
    return "120 rounds"


CHECKS = {
    "every-block": Check(("selector",), every_block, assumptions.EVERY_BLOCK),
    "all-at-once": Check(("selector",), all_at_once, assumptions.ALL_AT_ONCE),
}
