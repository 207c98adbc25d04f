"""Checks of references, on courses of the merit that their own slack admits."""

import contextlib
import copy
import functools
import math
from collections.abc import Callable, Sequence
from itertools import accumulate, product
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import ReferenceState
from equipoise_conformance._checks.steps import EPS
from equipoise_conformance._model import Check, Inconclusive, Probe, require

Rule = Callable[[float, float, Sequence[float]], None]
"""Is given a slack, the current value, and the changes within the window, newest first."""

_STAGE = 64
_LAST_STEP = 2**13
_FAR_STEPS = (2**30, 2**40, 2**50)


def nonnegative(slack: float, value: float, changes: Sequence[float]) -> None:
    """Require a slack that is a number, and not negative."""
    require(slack >= 0, "slack >= 0", slack=slack, value=value, changes=changes)


def zero(slack: float, value: float, changes: Sequence[float]) -> None:
    """Require no slack."""
    require(slack == 0, "slack = 0", slack=slack, value=value, changes=changes)


def positive(slack: float, value: float, changes: Sequence[float]) -> None:
    """Require some slack wherever the merit is not 0."""
    require(slack > 0 or value == 0, "slack > 0", slack=slack, value=value, changes=changes)


def finite(slack: float, value: float, changes: Sequence[float]) -> None:
    """Require a slack that can be a term of a finite sum."""
    require(slack < math.inf, "a finite slack", slack=slack, value=value, changes=changes)


def in_window(slack: float, value: float, changes: Sequence[float]) -> None:
    """Require a slack that leads no higher than the window's largest value."""
    room = -min(accumulate(changes, initial=0.0))
    # A rule may subtract the values themselves.
    rounding = 16 * EPS * (1 + len(changes)) * (abs(value) + sum(map(abs, changes)))
    require(
        slack <= room + rounding,
        "slack <= the window's largest value - the value",
        slack=slack,
        room=room + 0.0,
        value=value,
        changes=changes,
    )


@attrs.frozen
class _Place:
    """Stands for a point, to a rule that reads the gradients at the ends of a step."""

    x: eq.Vector
    over = eq.Space(1)

    @classmethod
    def random(cls, rng: np.random.Generator) -> Any:
        return cls(np.array([rng.normal()]))

    def gradient(self) -> eq.Vector:
        return self.x**5


def along_courses(rule: Rule, probe: Probe) -> str:
    """Apply a rule on courses that fall, and rise again by some or all of the slack."""
    window = getattr(probe.part, "window", 1)
    signed = assumptions.NONNEGATIVE not in assumptions.needs_of(probe.part)
    length, largest = min(3 * window + 60, 600), 0.0
    for scale, floor, greed in product(
        (1.0, 1e-8, 1e8), (0.0, -2.0) if signed else (0.0,), (0, 0.7)
    ):
        value, changes = scale * (floor + 1), list[float]()
        probe.at(f"a course from {value:g}, at step 0")
        state = ReferenceState(probe.part, value)
        for step in range(1, length):
            rule(state.slack, value, changes)
            largest = max(largest, state.slack / scale)
            probe.at(f"a course from {scale * (floor + 1):g}, at step {step}")
            rise, fall = (
                min(state.slack, scale),
                (value - floor * scale) * probe.rng.random() ** 4 / 4,
            )
            change = 0.999 * rise if rise > 0 and probe.rng.random() < greed else -fall
            value, changes = value + change, [change, *changes][: window - 1]
            ends = _Place.random(probe.rng), _Place.random(probe.rng)
            state.record(change, value, ends, 2.0 ** probe.rng.integers(-3, 2))
    return f"largest slack {largest:.2g} times the merit's range"


def averaged(probe: Probe) -> str:
    """What is left of a slack after a step is cut by a share that does not tend to 0."""
    worst = math.inf
    for greed in (0.0, 0.5):
        probe.at(f"a course that takes {greed:g} of each slack, and falls by 1 every other step")
        value, shares = 1e4, []
        state = ReferenceState(probe.part, value)
        for step in range(_LAST_STEP // 4):
            change = greed * min(state.slack, 1.0) if step % 2 else -1.0
            left, value = state.slack - change, value + change
            state.record(change, value)
            shares.append(1 - state.slack / left if left > 0 else float(state.slack == 0))
            claim = "slack' <= (1 - w) (slack - change) with w > 0"
            require(shares[-1] > 0, claim, slack=state.slack, left=left, step=step)
        ends = [len(shares) // 4, len(shares) // 2, len(shares)]
        least = [min(shares[end // 2 : end]) for end in ends]
        earlier, power = _powers(ends, least)
        require(power < max(0.1, earlier - 1e-6), "a share w that levels off", w=least, k=ends)
        worst = min(worst, *least)
    return f"worst w = {worst:.2g}"


def _powers(steps: Sequence[int], values: Sequence[float]) -> eq.Vector:
    """Return the p with which the values fall like k^-p, from each of the steps to the next."""
    return np.asarray(-np.diff(np.log(values)) / np.diff(np.log(steps)))


@attrs.define
class _Bouncing:
    """A merit that bounces between 1 and as high as the slack allows, up to 1 + `height`."""

    state: ReferenceState
    height: float
    beyond_window: bool
    value: float = 2.0

    def mean_slack(self, count: int) -> float:
        """Take steps, and return their mean slack, or that of its part beyond the window."""
        state, total = self.state, 0.0
        for _ in range(count):
            finite(state.slack, self.value, ())
            room = eq.window_slack(state.changes[: state.steps]) if self.beyond_window else 0.0
            total += max(0.0, state.slack - room * (1 + 4 * EPS * (1 + state.changes.size)))
            end = 1.0 if self.value > 1 else 1 + min(max(state.slack, 0.0), self.height)
            state.record(end - self.value, end)
            self.value = end
        return total / count


def summable(probe: Probe) -> str:
    """The slack must fall faster than 1 / k, on a bounded course that takes all it is given."""
    along_courses(finite, probe)
    probe.at("a merit that bounces between 1 and 2")
    return _decay(_Bouncing(ReferenceState(probe.part, 2.0), 1.0, False))


def window_plus_summable(probe: Probe) -> str:
    """The same of its part beyond the window; also at rest, where no rounding hides that part."""
    along_courses(finite, probe)
    for height, course in ((1.0, "bounces between 1 and 2"), (0.0, "rests at 1")):
        probe.at(f"a merit that {course}")
        found = _decay(_Bouncing(ReferenceState(probe.part, 2.0), height, True))
    return found


def _decay(course: _Bouncing) -> str:
    """Judge how the slack falls, up to step 2^50 if the rule reads `past.steps`."""
    steps = [_LAST_STEP // 4, _LAST_STEP // 2, _LAST_STEP]
    course.mean_slack(steps[0] // 2)
    means = [course.mean_slack(end // 2) for end in steps]

    def resumed(step: int) -> float:
        later = copy.deepcopy(course)
        later.state.steps = step
        later.mean_slack(2)
        return later.mean_slack(_STAGE)

    with contextlib.suppress(OverflowError):
        if set(far := list(map(resumed, _FAR_STEPS))) != {resumed(course.state.steps)}:
            steps, means = list(_FAR_STEPS), far
    if means[-1] <= 1e-300:
        return f"the slack is 0 by step {steps[-1]:.2g}"
    earlier, power = _powers(steps, means)
    if power > 1.05:
        return f"the slack falls like k^-{power:.3g} at step {steps[-1]:.2g}"
    steady = power <= earlier + 0.01 * abs(earlier) + 1e-9
    require(
        not (steady and power < 1.001), "a slack that falls faster than 1 / k", k=steps, slack=means
    )
    raise Inconclusive(
        f"the slack falls like k^-{power:.3g}: too near to 1 / k, or not yet steadily"
    )


_ROLE = ("reference",)
CHECKS = {
    "nonnegative-slack": Check(
        _ROLE, functools.partial(along_courses, nonnegative), source="(5.8)"
    ),
    "within-window": Check(
        _ROLE, functools.partial(along_courses, in_window), assumptions.WITHIN_WINDOW
    ),
    "summable": Check(_ROLE, summable, assumptions.SUMMABLE),
    "window-plus-summable": Check(_ROLE, window_plus_summable, assumptions.WINDOW_PLUS_SUMMABLE),
    "averaged": Check(_ROLE, averaged, assumptions.AVERAGED),
    "positive-slack": Check(
        _ROLE, functools.partial(along_courses, positive), assumptions.POSITIVE_SLACK
    ),
    "monotone": Check(_ROLE, functools.partial(along_courses, zero), assumptions.MONOTONE),
}
