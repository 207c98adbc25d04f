"""A check of the user's derivatives against finite differences."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from equipoise._result import Counts
from equipoise._sets.base import FeasibleSet
from equipoise._sets.region import Region
from equipoise._sets.start import Start, place
from equipoise._support.arrays import EPS, Vector, real_array, returned, returned_matrix
from equipoise._support.errors import InputError

_STEPS = 10.0 ** -np.arange(3, 9)
_AGREEMENT = 1e-6


class Derivative(NamedTuple):
    """A derivative that the user gave, in `variables`; `scalar` if it is a gradient."""

    name: str
    function: Callable[[Vector], Any]
    derivative: Callable[[Vector], Any]
    scalar: bool = False
    variables: slice = slice(None)


def constraint_derivatives(over: FeasibleSet) -> Iterator[Derivative]:
    """Yield the Jacobians that the user gave with the constraints of a set."""
    for position, member in enumerate(over.members if isinstance(over, Region) else ()):
        if not isinstance(member, FeasibleSet) and member.jac and not member.linear:
            yield Derivative(f"over[{position}].jac", member.fun, member.jac)


class Mismatch(NamedTuple):
    """An entry of a derivative that differs from its estimate."""

    name: str
    entry: tuple[int, ...]
    given: float
    estimated: float

    def __str__(self) -> str:
        return (
            f"{self.name}[{', '.join(map(str, self.entry))}] is {self.given:.9g}, "
            f"but finite differences give {self.estimated:.9g}"
        )


@attrs.frozen(repr=False)
class DerivativeReport:
    """The derivatives that were compared at one point, and their wrong entries."""

    checked: tuple[str, ...]
    mismatches: tuple[Mismatch, ...]

    @property
    def passed(self) -> bool:
        """Whether no entry was found wrong."""
        return not self.mismatches

    def __repr__(self) -> str:
        if self.passed:
            return f"No wrong entry in {' or '.join(self.checked)} at this point."
        more = [f"and {len(self.mismatches) - 10} more"] if len(self.mismatches) > 10 else []
        return "\n".join([*map(str, self.mismatches[:10]), *more])


def check_derivatives(problem: Any, x0: Start = None) -> DerivativeReport:
    """Compare each derivative given to `problem` with finite differences at `x0`.

    The differences stay within the bounds, and a sparse derivative stays sparse. An entry is
    called wrong only where the estimates agree with each other far better than with it.
    """
    derivatives: list[Derivative] = list(getattr(problem, "derivatives", ()))
    if not derivatives:
        raise InputError("the problem was given no derivative, so there is nothing to check")
    x, over = place(x0, problem.over)
    found = [wrong for each in derivatives for wrong in _mismatches(each, x, *over.bounds)]
    return DerivativeReport(tuple(each.name for each in derivatives), tuple(found))


def wrong_derivative(problem: Any, x: Vector, bounds: Any, counts: Counts) -> Mismatch | None:
    """Return a wrong entry in any derivative of a problem. Calls of its `fun` are counted."""
    for pair in getattr(problem, "derivatives", ()):
        own = pair.function is getattr(problem, "fun", None)

        def function(y: Vector, pair: Derivative = pair, own: bool = own) -> Any:
            counts.nfev += own
            return pair.function(y)

        def derivative(y: Vector, pair: Derivative = pair, own: bool = own) -> Any:
            counts.njev += own
            return pair.derivative(y)

        counted = pair._replace(function=function, derivative=derivative)
        with suppress(ArithmeticError, ValueError):
            if found := _suspect_entry(counted, x, *bounds):
                return found
    return None


def _suspect_entry(pair: Derivative, x: Vector, lower: Vector, upper: Vector) -> Mismatch | None:
    """Return a wrong entry, if any shows along one direction; it is found by bisection."""
    size, room = np.maximum(1.0, np.abs(x)), np.maximum(upper - x, x - lower)
    way = np.where(upper - x >= x - lower, 1, -1) * np.minimum(size, room)
    way *= 0.75 + np.cos(np.arange(x.size) ** 2.0) / 4
    matrix = _given(pair, x, np.size(pair.function(x.copy())))

    def differs(columns: Any) -> bool:
        along = np.zeros(x.size)
        along[columns] = way[columns]
        line = Derivative("", lambda t: pair.function(x + t * along), lambda _: matrix @ along)
        return any(_mismatches(line, np.zeros(1), np.zeros(1), np.ones(1)))

    columns = np.arange(x.size)[pair.variables]
    if not differs(columns):
        return None
    while columns.size > 1:
        first, second = np.array_split(columns, 2)
        columns = first if differs(first) else second
    only = pair._replace(variables=slice(columns[0], columns[0] + 1))
    return next(_mismatches(only, x, lower, upper), None)


def _given(pair: Derivative, x: Vector, rows: int) -> Any:
    if pair.scalar:
        return returned(pair.derivative(x.copy()), x.shape, pair.name)[None]
    return returned_matrix(pair.derivative(x.copy()), (rows, x.size), pair.name)


def _mismatches(pair: Derivative, x: Vector, lower: Vector, upper: Vector) -> Iterator[Mismatch]:
    centre = real_array(pair.function(x.copy()), f"the function of {pair.name}")
    matrix = _given(pair, x, centre.size)
    for j in np.arange(x.size)[pair.variables][(lower < upper)[pair.variables]].tolist():
        axis = np.eye(1, x.size, j)[0]
        room = max(upper[j] - x[j], lower[j] - x[j], key=abs)
        reach = np.copysign(min(max(1.0, abs(x[j])), 100 * abs(room)), room)
        given = matrix[:, j] if isinstance(matrix, np.ndarray) else np.ravel(matrix @ axis)
        estimate, error = _estimate(pair.function, x, axis, centre.ravel(), reach)
        wrong = ~(np.abs(given - estimate) <= 10 * error + _AGREEMENT * np.abs(estimate))
        wrong &= np.isfinite(error)
        if wrong.any() and 0 < abs(x[j]) < abs(reach):  # it may vary on the scale of x, as 1 / x
            closer, _ = _estimate(pair.function, x, axis, centre.ravel(), np.copysign(x[j], reach))
            wrong &= ~(np.abs(given - closer) < 1e-2 * np.abs(given - estimate))
        for i in np.flatnonzero(wrong).tolist():
            entry = (j,) if pair.scalar else (i, j)
            yield Mismatch(pair.name, entry, float(given[i]), float(estimate[i]))


def _estimate(
    function: Callable[[Vector], Any], x: Vector, axis: Vector, centre: Vector, reach: float
) -> tuple[Vector, Vector]:
    """Return the best of several second-order differences for each output, with its error."""
    steps = reach * _STEPS[:, None]
    with np.errstate(all="ignore"):
        near, far = (
            np.array([np.ravel(function(x + k * h * axis)) for h in steps]) for k in (1, 2)
        )
        estimates = (4 * (near - centre) - (far - centre)) / (2 * steps)
        # A value may be a difference of terms as large as its slope times x.
        # At a stationary point, that slope is the one at the end of the step.
        slope = np.maximum(np.abs(estimates), np.abs((far - near) / steps))
        magnitude = np.abs(centre) + np.abs(far) + slope * max(1.0, np.abs(x).max())
        rounding = 16 * EPS * magnitude / np.abs(steps)
        errors = np.nan_to_num(
            np.abs(np.diff(estimates, axis=0)) + rounding[1:], nan=np.inf, posinf=np.inf
        )
        best, outputs = errors.argmin(axis=0), np.arange(centre.size)
        # Rounding can make two estimates equal, so one from a long step must bear them out.
        spread = np.nan_to_num(np.abs(estimates[1] - estimates[best + 1, outputs]))
    return estimates[best + 1, outputs], errors[best, outputs] + 1e-1 * spread
