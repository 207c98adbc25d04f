"""The six roles. A part is any object with its role's method: there is no base class.

A part is frozen configuration. What it must remember goes into the `memory` that it is handed,
which belongs to one run. It may declare `guarantees` and `needs`, collections of values from
`equipoise.assumptions`.
"""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING, Any, Protocol, Self

from numpy.typing import ArrayLike

from equipoise._arrays import Index, Vector

if TYPE_CHECKING:
    from equipoise._block import Block, Step
    from equipoise._line import Line
    from equipoise._past import Past
    from equipoise._problems.base import Candidate
    from equipoise._round import Round
    from equipoise._run import Run, Stop
    from equipoise._sets.base import FeasibleSet


class Point(Protocol):
    """A merit function at one point. It never changes, so a method may return to an old one.

    A merit may offer more, such as a Jacobian or a bound on its error, and announce that by a
    guarantee which the parts that use it list among their needs.
    """

    @property
    def x(self) -> Vector:
        """The merit's variables, which may extend the user's by multipliers or slacks."""

    @property
    def over(self) -> FeasibleSet:
        """The set that `x` lies in."""

    @property
    def value(self) -> float:
        """The merit."""

    @property
    def candidate(self) -> Candidate:
        """The possible solution that `x` stands for."""

    def at(self, x: Vector) -> Self:
        """Return the same merit at another point."""

    def move(self, index: Index, vector: Vector, length: float, slope: float) -> tuple[Self, float]:
        """Return the point with `length * vector` added to `x[index]`, and the merit's change.

        `slope` is the derivative along `vector`, or an upper bound on it.
        """

    def gradient(self, index: Index = ...) -> Vector:
        """Return entries of the gradient, if the merit guarantees `GRADIENT`."""

    def curvature(self, index: Index, vector: Vector) -> float:
        """Return the second derivative along `vector`, if the merit guarantees `CURVATURE`."""


class SmoothPoint(Point, Protocol):
    """A point of a merit that guarantees `HESSIAN`."""

    def hessian(self, index: Index = ..., products: bool = False) -> Any:
        """Return the Hessian in some variables: dense, sparse or an operator.

        `products` says that only `@` will be used, so that no matrix need be formed.
        """


class SystemPoint(Point, Protocol):
    """A point of a merit that guarantees `SYSTEM`."""

    @property
    def residuals(self) -> Vector:
        """The vector that is zero exactly at solutions."""

    @property
    def jacobian(self) -> Any:
        """Its Jacobian, or an element of its B-subdifferential: dense, sparse or an operator."""


class GapPoint(Point, Protocol):
    """A point of a merit that guarantees `GAP`."""

    @property
    def response(self) -> Vector:
        """The y that attains `value`."""

    @property
    def error(self) -> float:
        """A bound on how far `value` lies below the gap."""

    def refined(self, slack: float) -> Self:
        """Return it with an error below `slack`, if the merit guarantees `FOLLOWS_SLACK`."""


class MeritFunction(Protocol):
    """Which number do we drive down?"""

    def evaluate(self, candidate: Any, /) -> Point:
        """Return the merit at a candidate, of a problem that has what the merit needs."""


class BlockSelector(Protocol):
    """Which variables move next?

    One that guarantees `EVERY_BLOCK` also has `max_wait(count)`, the M of Assumption 4.
    """

    def select(self, round: Round, /) -> ArrayLike:
        """Return block numbers, one for each step; or rows of them, each row moving as one."""


class Direction(Protocol):
    """Which way, how far at most, and which first step?"""

    def propose(self, block: Block, /) -> Step | None:
        """Return a step within the block, or None if it cannot improve."""


class LineSearch(Protocol):
    """Which step is good enough? Most are a `Backtracking` test with `search = backtrack`."""

    def search(self, line: Line, /) -> float | None:
        """Return the accepted length, from `line.min_step` to `line.max_step`, or None."""


class Reference(Protocol):
    """How far may the merit rise?

    Two attributes are optional: `window`, the number of merit values that the rule looks at, the
    current one included (default 1); and `memory_size`, the length of `past.memory` (default 4).
    """

    def slack(self, past: Past, /) -> float:
        """Return the rise allowed to the next step. It is asked once before each step."""


class Globalization(Protocol):
    """How do the parts make the next iterate?

    Its optional attribute `uses` names the roles that it calls on besides the merit; by default,
    all of them. Its optional `merits` lists specs, of which the first that suits the problem fills
    an open merit. Its optional method `prepare(parts)` does one-off work such as compiling,
    before the run's clock starts.
    """

    def advance(self, run: Run, point: Point, /) -> Generator[Point, None, Stop]:
        """Yield iterates for the problem to judge; return the reason if there can be no more.

        It adds its steps to `run.counts`, and yields as soon as `run.exhausted` is true.
        """


ROLES = {
    "globalization": "advance",
    "merit": "evaluate",
    "selector": "select",
    "direction": "propose",
    "line_search": "search",
    "reference": "slack",
}


def role_of(part: object) -> str | None:
    """Return the role of a part or of its class, known by its method."""
    return next(
        (role for role, method in ROLES.items() if callable(getattr(part, method, 0))), None
    )
