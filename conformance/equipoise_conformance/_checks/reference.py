"""Checks of references, on courses of the merit that their own slack admits."""

import contextlib
import copy
import functools
import math
from collections.abc import Callable, Sequence
from itertools import accumulate, product

import numpy as np

import equipoise as eq
from equipoise import assumptions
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
        state = eq.ReferenceState(probe.part, value)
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
            state.record(change, value)
    return f"largest slack {largest:.2g} times the merit's range"


def _mean_slack(state: eq.ReferenceState, level: list[float], count: int) -> float:
    """Bounce between 1 and as high as the slack allows, up to 2; return the mean slack."""
    total = 0.0
    for _ in range(count):
        finite(state.slack, level[0], ())
        total += state.slack
        end = 1.0 if level[0] > 1 else 1 + min(max(state.slack, 0.0), 1.0)
        state.record(end - level[0], end)
        level[0] = end
    return total / count


def summable(probe: Probe) -> str:
    """The slack must fall faster than 1 / k, on a bounded course that takes all it is given.

    A rule that reads `past.steps` is asked at steps up to 2^50, where a slow cap has set in.
    """
    along_courses(finite, probe)
    probe.at("a merit that bounces between 1 and 2")
    level, state = [2.0], eq.ReferenceState(probe.part, 2.0)
    steps, means = [_LAST_STEP // 4, _LAST_STEP // 2, _LAST_STEP], []
    _mean_slack(state, level, steps[0] // 2)
    for end in steps:
        means.append(_mean_slack(state, level, end // 2))

    def resumed(step: int) -> float:
        later = copy.deepcopy(state)
        later.steps, start = step, level.copy()
        _mean_slack(later, start, 2)
        return _mean_slack(later, start, _STAGE)

    with contextlib.suppress(OverflowError):
        if set(far := list(map(resumed, _FAR_STEPS))) != {resumed(state.steps)}:
            steps, means = list(_FAR_STEPS), far
    if means[-1] <= 1e-300:
        return f"the slack is 0 by step {steps[-1]:.2g}"
    earlier, power = -np.diff(np.log(means)) / np.diff(np.log(steps))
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
    "positive-slack": Check(
        _ROLE, functools.partial(along_courses, positive), assumptions.POSITIVE_SLACK
    ),
    "monotone": Check(_ROLE, functools.partial(along_courses, zero), assumptions.MONOTONE),
}
