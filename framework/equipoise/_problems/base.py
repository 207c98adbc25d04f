"""What the loop asks of any problem."""

import os
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple, Protocol, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from equipoise._arrays import Vector, vector
from equipoise._errors import InputError
from equipoise._result import Counts, Result
from equipoise._sets.base import FeasibleSet
from equipoise._sets.region import Region
from equipoise.assumptions import Assumption

Start: TypeAlias = ArrayLike | Result | os.PathLike[str] | None
"""A point, an earlier result, or for traffic the file of a saved one."""


class Candidate(Protocol):
    """A possible solution, made and judged by the problem. It never changes."""

    @property
    def x(self) -> Vector:
        """The user's variables."""

    @property
    def residual(self) -> float:
        """The distance from being a solution, infeasibility included. It alone decides success."""

    @property
    def objective(self) -> float | None:
        """The value that the problem minimises, if it minimises one."""

    def doubt(self, tol: float) -> float:
        """Return the residual of any costlier test, or 0. It counts as residual too.

        This is asked only where `residual` is within `tol`.
        """

    def result(self, **fields: Any) -> Result:
        """Return a `Result` of these `fields`, with whatever else the problem reports."""


class Problem(Protocol):
    """Anything that `solve` accepts."""

    @property
    def guarantees(self) -> Collection[Assumption]:
        """What parts may rely on."""

    @property
    def defaults(self) -> Mapping[str, str]:
        """For each role, the spec of the part to use where a `Solver` leaves it open."""

    def start(self, x0: Start, counts: Counts) -> Candidate:
        """Return the first candidate. It and its successors tally evaluations in `counts`."""


def judged(candidate: Candidate, tol: float) -> float:
    """Return the residual that decides whether a candidate is a solution."""
    residual = candidate.residual
    return max(residual, candidate.doubt(tol)) if residual <= tol else residual


def is_problem(value: object) -> bool:
    """Return whether a value has what a `Problem` has."""
    return all(hasattr(value, name) for name in ("start", "defaults", "guarantees"))


@attrs.frozen(eq=False)
class Instance:
    """A problem as the library holds it: with its usual starts and its source."""

    problem: Problem
    starts: tuple[ArrayLike | None, ...] = (None,)
    source: str = ""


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


def place(x0: Start, over: FeasibleSet) -> tuple[Vector, FeasibleSet]:
    """Return `x0` projected on `over` (or on its bounds), and `over` with its size settled.

    A number stands for every variable, and None for zero.
    """
    if x0 is None and over.size is None:
        raise InputError("x0 is needed: nothing else says how many variables there are")
    x = vector(0.0 if x0 is None else x0.x if isinstance(x0, Result) else x0, "x0")
    if over.size is None:
        over = over.sized(x.size)
    if x.ndim and x.size != over.size:
        raise InputError(f"x0 has {x.size} entries, but the feasible set has {over.size}")
    x = x if x.ndim else np.full(over.size or 0, x)
    return (over.box if isinstance(over, Region) else over).project(x), over
