"""Checks of line searches, on functions of one variable that are built to trip them."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Self, cast

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Index
from equipoise_conformance._model import Check, Probe, require

_MAX_TRIALS = 50_000
_SHORT = 1e-3

Curve = Callable[[float], float]


@attrs.define
class _Graph:
    """A merit that changes by `curve(t)` over the length t. It serves as every point of a line."""

    curve: Curve
    derivative: Curve
    bend: float
    norm: float
    length: float = 0.0
    trials: list[float] = attrs.Factory(list)

    @property
    def x(self) -> eq.Vector:
        return np.array([self.length * self.norm])

    @property
    def value(self) -> float:
        return 1.0 + self.curve(self.length)

    def gradient(self, index: Index = slice(None)) -> eq.Vector:
        return np.array([self.derivative(self.length) / self.norm])

    def curvature(self, index: Index, vector: eq.Vector) -> float:
        return self.bend * float(vector[0] / self.norm) ** 2

    def move(
        self, index: Index, vector: eq.Vector, length: float, slope: float
    ) -> tuple[Self, float]:
        self.trials.append(length)
        require(len(self.trials) < _MAX_TRIALS, "an end", trials=_MAX_TRIALS, last_length=length)
        return attrs.evolve(self, length=length), self.curve(length)


def _line(
    slope: float,
    least: float,
    *,
    norm: float = 1.0,
    slack: float = 0.0,
    first: float = 1.0,
    limit: float = math.inf,
    wall: float = math.inf,
    beyond: float = math.nan,
    tilt: float = 0.0,
    memory: dict[str, Any] | None = None,
) -> eq.Line:
    """Return the line of a parabola that is least at `least`, and is `beyond` past `wall`."""
    graph = _Graph(
        lambda t: slope * t * (1 - t / (2 * least)) + tilt * t if t <= wall else beyond,
        lambda t: slope * (1 - t / least) + tilt if t <= wall else math.nan,
        -slope / least,
        norm,
    )
    point = cast(eq.Point, graph)
    block = eq.Block(point, slice(None), eq.Space(1), slack, {}, np.random.default_rng(0))
    return eq.Line(block, eq.Step(np.array([norm]), first, limit), {} if memory is None else memory)


def _ordinary(probe: Probe, count: int = 60) -> Iterator[eq.Line]:
    for _ in range(count):
        slope, least, norm, first, slack, limit = 10 ** probe.rng.uniform(-1.5, 1.5, 6)
        slack, limit = probe.rng.choice([0, slack]), probe.rng.choice([math.inf, limit])
        probe.at(f"a parabola with slope {-slope:.6g}, least at {least**2:.6g}, |d| = {norm:.6g}")
        yield _line(-slope, least**2, norm=norm, slack=float(slack), first=first, limit=limit)


def accepted(search: Any, line: eq.Line, length: float | None) -> None:
    """Require of a length that it is feasible, has a finite merit, and passes the search's test."""
    if length is None:
        return
    backwards = assumptions.BOTH_WAYS in assumptions.guarantees_of(search) and length < 0
    if backwards:
        require(length >= line.min_step, "t >= min_step", t=length, min_step=line.min_step)
    else:
        require(0 < length <= line.max_step, "0 < t <= max_step", t=length, max_step=line.max_step)
    change = line.change(length)
    require(change < math.inf, "a finite merit at the step", t=length)
    forcing = search.forcing(line.trial(abs(length))) if hasattr(search, "forcing") else 0.0
    require(
        change <= line.slack - forcing + 1e-12 * abs(change),
        "change <= slack - forcing",
        change=change,
        slack=line.slack,
        forcing=forcing,
        t=length,
    )


def terminates(probe: Probe) -> str:
    """It finds a step that passes along every descent direction, and ends along any other."""
    most = 0
    for line in _ordinary(probe):
        length = probe.part.search(line)
        require(length is not None, "a step", first_step=line.first_step, slack=line.slack)
        most = max(most, line.trials)
        accepted(probe.part, line, length)
    for least in (1e-6, 1e-15, 1e-30, 1e-100):  # it may give up on these, but not accept anything
        probe.at(f"a parabola with slope -1, least at {least:g}")
        line = _line(-1.0, least)
        accepted(probe.part, line, probe.part.search(line))
    probe.at("a line that is undefined at every positive length")
    probe.part.search(_line(-1.0, 1.0, wall=0.0))
    return f"at most {most} trials"


def rejects_nan(probe: Probe) -> str:
    """No step ends where the merit is not finite, however large the slack."""
    for beyond in (math.nan, math.inf, -math.inf):
        for slack in (0.0, 1e300, math.inf):
            wall = 10 ** probe.rng.uniform(-3, -0.1)
            probe.at(f"a line that is {beyond} beyond {wall:.6g}, with slack {slack:g}")
            line = _line(-1.0, 0.5, slack=slack, wall=wall, beyond=beyond)
            length = probe.part.search(line)
            require(length is None or length <= wall, "a finite merit at the step", t=length)
    return "9 lines"


def _worst_margin(probe: Probe, measure: Callable[[eq.Line, float], float]) -> float:
    """Return the least of (slack - change) / measure on ordinary lines; it must be positive."""
    worst = math.inf
    for line in _ordinary(probe):
        if length := probe.part.search(line):
            change = line.change(length)
            require(
                change < line.slack, "change < slack", change=change, slack=line.slack, t=length
            )
            worst = min(worst, (line.slack - change) / measure(line, abs(length)))
    return worst


def step_forcing(probe: Probe) -> str:
    """As the decrease to be had goes to 0, the accepted step must shrink."""
    for share, norm in ((0.0, 1.0), (1.0, 1.0), (0.0, 1e3), (0.0, 1e-3)):
        probe.at(f"ever flatter parabolas, with |d| = {norm:g} and slack = {share:g} |slope|")
        slopes, sizes, margins = (1e-10, 1e-30, 1e-60), [], []
        for slope in slopes:
            line = _line(-slope, 1.0, norm=norm, slack=share * slope)
            length = probe.part.search(line) or 0.0
            sizes.append(abs(length) * norm)
            margins.append(line.slack - line.change(length))
        require(
            not sizes[-1] > 0.99 * sizes[-2] > 0,
            "slack - change >= sigma(|step|) for a forcing function",
            step_sizes=sizes,
            slack_minus_change=margins,
        )
    worst = _worst_margin(probe, lambda line, t: (t * line.norm) ** 2)
    return f"worst (slack - change) / |step|^2 = {worst:.2g}"


def slope_forcing(probe: Probe) -> str:
    """A first step that gains next to nothing of what the slope promises must be refused."""
    for norm in (1.0, 1e-40):
        probe.at(f"a parabola with slope -1 that has fallen by 1e-40 at length 1, |d| = {norm:g}")
        line = _line(-1.0, 0.5, norm=norm, tilt=-1e-40)
        if length := probe.part.search(line):
            gamma = line.change(length) / (length * line.slope)
            require(gamma > 1e-30, "change <= slack + gamma t slope", gamma=gamma, t=length)
    return f"worst gamma = {_worst_margin(probe, lambda line, t: -t * line.slope):.2g}"


def value_forcing(probe: Probe) -> str:
    """Where the merit is 1, a step must shrink with the decrease to be had, however short d is."""
    for norm in (1e-40, 1e40):
        probe.at(f"a parabola with slope -1e-40, least at 1, |d| = {norm:g}")
        line = _line(-1e-40, 1.0, norm=norm)
        if length := probe.part.search(line):
            gamma = -line.change(length) / length**2
            require(gamma > 1e-30, "change <= slack - gamma t^2 |merit|", gamma=gamma, t=length)
    return f"worst gamma = {_worst_margin(probe, lambda line, t: t * t * line.value):.2g}"


def both_ways(probe: Probe) -> str:
    """Along a direction that leads uphill it steps backwards, as far as the set allows."""
    for case in range(20):
        slope, least, room = 10 ** probe.rng.uniform(-2, 1, 3)
        probe.at(f"a parabola with slope {slope:.6g}, least at {-least:.6g}")
        line = _line(slope, -least)
        line.slope, line.min_step = -slope, -room if case % 2 else -math.inf  # a wrong guess
        length = probe.part.search(line)
        require(length is not None and length < 0, "a negative length", t=length)
        accepted(probe.part, line, length)
    return "20 lines"


def flattens(probe: Probe) -> str:
    """The derivative has risen by the share that it states, also where the first step is short."""
    require(hasattr(probe.part, "curvature"), "an attribute curvature")
    worst = -math.inf
    for line in _ordinary(probe):
        length = probe.part.search(line) or 0.0
        if length < line.max_step:
            worst = max(worst, left := line.derivative(length) / line.slope)
            require(
                left <= probe.part.curvature * (1 + 1e-12),
                "derivative >= curvature * slope",
                share_of_slope=left,
                t=length,
            )
    return f"at most {worst:.2g} of the slope is left"


def long_enough(probe: Probe) -> str:
    """The step is not far below both the first one and the best one, unless the test demands it."""
    search, worst = probe.part, math.inf
    memory: dict[str, Any] = {}
    search.search(_line(-1.0, 1e-7, norm=1e-9, memory=memory))
    for _ in range(80):  # a search that starts from its last step has time to recover
        search.search(_line(-1.0, 1.0, norm=1e-9, memory=memory))
    for case in range(30):
        slope, least = 10 ** probe.rng.uniform(-5, 2, 2) if case else (1.0, 1.0)
        history = "" if case else ", after a steep one and 80 like it"
        probe.at(f"a parabola with slope {-slope:.6g}, least at {least:.6g}{history}")
        line = _line(-slope, least, norm=1e-9 * slope, memory=None if case else memory)
        length = search.search(line) or 0.0
        worst = min(worst, share := length / min(1.0, least))
        longer = min(1.0, length / min(_SHORT, getattr(search, "shrink", _SHORT)))
        refused = hasattr(search, "forcing") and (
            line.change(longer) > -search.forcing(line.trial(longer))
        )
        require(share >= _SHORT or refused, f"t >= {_SHORT} min(first step, best step)", t=length)
    return f"worst t / min(first step, best step) = {worst:.2g}"


def minimizes(probe: Probe) -> str:
    """The derivative at the step is 0, or negative at the largest step."""
    worst = 0.0
    for line in _ordinary(probe):
        length = probe.part.search(line) or 0.0
        left = line.derivative(length) / line.slope
        left = min(left, 0.0) if length >= line.max_step * (1 - 1e-3) else left
        require(abs(left) <= 1e-2, "a derivative of 0 at the step", share_of_slope=left, t=length)
        worst = max(worst, abs(left))
    return f"worst derivative {worst:.1g} of the slope"


_ROLE = ("line_search",)
CHECKS = {
    "terminates": Check(_ROLE, terminates, assumptions.TERMINATES),
    "rejects-nan": Check(_ROLE, rejects_nan, source="Assumption 7"),
    "step-forcing": Check(_ROLE, step_forcing, assumptions.STEP_FORCING, "Definition 1 and (4.9)"),
    "slope-forcing": Check(_ROLE, slope_forcing, assumptions.SLOPE_FORCING),
    "value-forcing": Check(_ROLE, value_forcing, assumptions.VALUE_FORCING),
    "both-ways": Check(_ROLE, both_ways, assumptions.BOTH_WAYS),
    "flattens": Check(_ROLE, flattens, assumptions.FLATTENS),
    "minimizes": Check(_ROLE, minimizes, assumptions.MINIMIZES),
    "long-enough": Check(_ROLE, long_enough, assumptions.LONG_ENOUGH),
}
