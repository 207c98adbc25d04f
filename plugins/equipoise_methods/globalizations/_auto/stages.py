"""Running one globalization as a stage of another."""

import math
from collections.abc import Callable, Generator
from typing import Any

import equipoise as eq
from equipoise.toolkit import ReferenceState, System, largest
from equipoise_methods._scaling import plain
from equipoise_methods._second_order import is_minimum
from equipoise_methods.globalizations._rescaled import rescaled

_PROGRESS = 0.9
_TINY = 1e-10  # a merit in the model's units, below which rounding may be what stops a stage
_FURTHER = 20  # steps along what looks like a runaway, in case a solution lies far out
_FLAT = 0.5  # of the mean gain that a round must bring, below which the merit counts as flat
_NOISE_SHARE = 0.5  # of the residual, above which the derivatives' error explains it
_NEAR = 0.1  # the largest merit that is blamed on that error
_TRIES = 3  # steps at rounding, of which one may land within the tolerance


class Rounded(Exception):  # noqa: N818
    """A stage has solved the model as far as rounding allows; the argument is that point."""


def in_own_units(run: eq.Run, system: System) -> Any:
    """Return the merit at a point, in the units that the system shows there."""
    return run.parts.merit.evaluate(rescaled(system))


def begin(run: eq.Run, name: str, method: eq.Globalization, point: eq.Point) -> Any:
    """Return the iterates of a stage, which has a fresh reference and shares the counts."""
    run.stages.append(name)
    run.reference = ReferenceState(run.parts.reference, point.value)
    run.idle = 0
    return method.advance(run, point)


def stage(
    run: eq.Run,
    name: str,
    method: eq.Globalization,
    point: Any,
    patience: int,
    goal: float = 0.0,
    progress: float = _PROGRESS,
    fresh: bool = False,
    futile: Callable[[Any], bool] = lambda _: False,
) -> Generator[eq.Point, None, Any]:
    """Yield a stage's iterates until they stop improving or pass `goal`; return the best one.

    They improve while their best merit falls below the share `progress` within `patience` rounds,
    and the merit does not stay flat for a quarter of those.
    A `fresh` stage leaves its start behind, and so is not measured against that. It also ends
    at a candidate from which it is `futile` to go on.
    """
    best, least, idle = point, math.inf if fresh else point.value, 0
    mark, previous, last_step, outwards, noisy = least, point.x, 0.0, 0, 0
    last, flat, slight = point.value, 0, _FLAT * (1 - _PROGRESS) / patience
    for iterate in begin(run, name, method, point):
        yield iterate
        flat = flat + 1 if abs(iterate.value - last) < slight * last else 0
        last = iterate.value
        if iterate.value < least:
            best, least = iterate, iterate.value
        mark, idle = (least, 0) if least < progress * mark else (mark, idle + 1)
        # The run goes on within tol only if the problem rejects the point, as it does a runaway.
        step = largest(iterate.x - previous) if iterate.candidate.residual <= run.tol else 0.0
        outwards = outwards + 1 if step > 0.9 * last_step else 0
        previous, last_step = iterate.x, step
        if idle >= patience or flat >= max(_TRIES, patience / 4) or least < goal:
            break
        if outwards > _FURTHER or futile(iterate.candidate):
            break
        noisy = noisy + 1 if is_noisy(iterate, run.tol, 0.9) else 0
        if noisy >= _TRIES:
            break
        if idle == _TRIES and least < _TINY and _is_rounded(best, run.tol):
            break
    # Other methods stop short of what Newton's can reach.
    if name == "newton" and least < math.sqrt(_TINY) and _is_rounded(best, run.tol):
        raise Rounded(best)
    return best


def is_noisy(point: Any, tol: float, share: float = _NOISE_SHARE) -> bool:
    """Whether the error of the derivatives is what keeps the residual above `tol`."""
    return bool(
        point.value < _NEAR and point.candidate.noise / share > point.candidate.residual > tol
    )


def _is_rounded(point: Any, tol: float) -> bool:
    """The error of derivatives depends on the point, so unlike rounding it does not end a run."""
    above = point.candidate.residual > tol
    return bool(above and not is_noisy(point, tol) and point.candidate.at_rounding)


def minima_only(run: eq.Run, iterates: Generator[Any, None, Any]) -> Generator[eq.Point, None, Any]:
    """Pass iterates on, but end with None at a KKT point that is no minimum, before the run can."""
    try:
        while True:
            point = next(iterates)
            if point.candidate.residual <= run.tol and not is_minimum(plain(point.candidate)):
                return None
            yield point
    except StopIteration as end:
        return end.value
    except Rounded as end:
        if is_minimum(plain(end.args[0].candidate)):
            raise
        return None
