"""The compiled form of `Descent.step`, for the Gauss-Southwell direction on path flows."""

import math
from typing import NamedTuple, Self

import numpy as np

import equipoise as eq
from equipoise_traffic._kernel.choices import imbalance
from equipoise_traffic._kernel.jit import inline, kernel
from equipoise_traffic._kernel.links import remainder, set_flow
from equipoise_traffic._kernel.pointers import call
from equipoise_traffic._structures import Costs, Ids, Load, Offsets, Paths

_NORM = math.sqrt(2.0)


class Rules(NamedTuple):
    """The user's compiled parts, each an address and its options, and the reference's arrays."""

    slack: int
    slack_options: eq.Vector
    forcing: int
    forcing_options: eq.Vector
    shrink: float
    changes: eq.Vector
    memory: eq.Vector


class Course(NamedTuple):
    """The numbers that pass from one step to the next."""

    steps: int
    value: float
    slack: float


class Scratch(NamedTuple):
    """Room for the links in which two paths differ, their signs, and a zero for every link."""

    links: Ids
    signs: eq.Vector
    marks: Ids

    @classmethod
    def empty(cls, links: int) -> Self:
        """Return room for a network of so many links."""
        return cls(np.empty(links + 1, np.int32), np.empty(links + 1), np.zeros(links, np.int32))


class Balance(NamedTuple):
    """What a sweep changes: path flows, link flows, and each pair's excess when last seen."""

    paths: Paths
    load: Load
    excess: eq.Vector


@kernel
def sweep(
    costs: Costs,
    balance: Balance,
    rows: Offsets,
    threshold: float,
    rules: Rules,
    course: Course,
    steps_left: int,
    scratch: Scratch,
) -> tuple[int, float, float, int, int]:
    """Take a step in each row of pairs whose excess is above `threshold`.

    Returns the new course, then the numbers of directions and of trial steps.
    """
    paths, load = balance.paths, balance.load
    last, directions, trials = course.steps + steps_left, 0, 0
    for row in rows:
        if course.steps >= last:
            break
        excess, slope, cheapest, dearest = _steepest(balance, row)
        if not (excess > threshold and slope < 0):
            continue
        links, signs = _difference(paths, cheapest, dearest, scratch)
        trial = eq.Trial(paths.flow[dearest], slope, _NORM, course.slack, course.value)
        length, change, tried = _search(costs, load, links, signs, rules, trial)
        directions, trials = directions + 1, trials + tried
        if length > 0:
            length = _transfer(paths, cheapest, dearest, length)
            for at, link in enumerate(links):
                set_flow(costs, load, link, load.flow[link] + signs[at] * length)
            course = _record(rules, course, change)
    return course.steps, course.value, course.slack, directions, trials


@inline
def _steepest(balance: Balance, row: Offsets) -> tuple[float, float, int, int]:
    """Return the largest excess among the pairs, and the steepest slope with its two paths."""
    largest, steepest, cheapest, dearest = 0.0, 0.0, 0, 0
    for pair in row:
        excess, slope, low, high = imbalance(balance.paths, balance.load.cost, pair)
        balance.excess[pair], largest = excess, max(largest, excess)
        if slope < steepest:
            steepest, cheapest, dearest = slope, low, high
    return largest, steepest, cheapest, dearest


@inline
def _difference(paths: Paths, gains: int, loses: int, scratch: Scratch) -> tuple[Ids, eq.Vector]:
    """Return the links on just one of two paths, with +1 on the first and -1 on the second."""
    for link in paths.links[paths.first_link[gains] : paths.first_link[gains + 1]]:
        scratch.marks[link] += 1
    for link in paths.links[paths.first_link[loses] : paths.first_link[loses + 1]]:
        scratch.marks[link] -= 1
    count = 0
    for path in (gains, loses):
        for link in paths.links[paths.first_link[path] : paths.first_link[path + 1]]:
            scratch.links[count], scratch.signs[count] = link, scratch.marks[link]
            count += scratch.marks[link] != 0
            scratch.marks[link] = 0
    return scratch.links[:count], scratch.signs[:count]


@inline
def _search(
    costs: Costs, load: Load, links: Ids, signs: eq.Vector, rules: Rules, longest: eq.Trial
) -> tuple[float, float, int]:
    """Backtrack from the Dafermos step. Return the length (0 if none), change and trial count."""
    curvature = 0.0
    for link in links:
        curvature += load.rate[link]
    first, slope = longest.length, longest.slope
    if 0 < curvature < math.inf:
        first = min(first, -slope / curvature)
    length, trials = first, 0
    while length > eq.SHORTEST * first:
        change, trials = length * slope, trials + 1
        for at, link in enumerate(links):
            change += remainder(costs, load, link, signs[at] * length)
        trial = eq.Trial(length, slope, longest.norm, longest.slack, longest.value)
        if math.isfinite(change) and (
            change <= trial.slack - call(rules.forcing, rules.forcing_options, trial)
        ):
            return length, change, trials
        length *= rules.shrink
    return 0.0, 0.0, trials


@inline
def _transfer(paths: Paths, gains: int, loses: int, length: float) -> float:
    """Move flow between two paths, all of it if only rounding would stay. Return the amount."""
    if paths.flow[loses] - length < 1e-15 * length:
        length = paths.flow[loses]
    paths.flow[gains] += length
    paths.flow[loses] -= length
    return length


@inline
def _record(rules: Rules, course: Course, change: float) -> Course:
    """Do what `ReferenceState.record` does."""
    steps, value = course.steps + 1, course.value + change
    known = rules.changes[:steps]
    for at in range(known.size - 1, 0, -1):
        known[at] = known[at - 1]
    known[:1] = change
    past = eq.Past(float(steps), value, change, known, rules.memory)
    return Course(steps, value, call(rules.slack, rules.slack_options, past))
