"""What a run reports."""

import math
import os
from enum import StrEnum
from typing import Any

import attrs

from equipoise._arrays import Vector
from equipoise._files import write_atomically


class Status(StrEnum):
    """Why a run ended. Only `SOLVED` is a success."""

    SOLVED = "solved"
    MAX_ITER = "max_iter"
    MAX_TIME = "max_time"
    MAX_EVALS = "max_evals"
    CALLBACK = "callback"
    INTERRUPTED = "interrupted"
    STALLED = "stalled"
    STATIONARY = "stationary"
    DIVERGED = "diverged"

    @property
    def success(self) -> bool:
        """Whether the residual reached the tolerance."""
        return self is Status.SOLVED


@attrs.define
class Counts:
    """The work of one run so far.

    Attributes:
        nit: Steps taken; in a decomposition method, each block's step is one.
        nfev: Evaluations of the function, or of the terms that a step touches.
        njev: Evaluations of its derivative, or of one block of it.
        nbacktrack: Trial steps that were rejected.
        ninner: Iterations of inner solvers.
    """

    nit: int = 0
    nfev: int = 0
    njev: int = 0
    nbacktrack: int = 0
    ninner: int = 0


@attrs.frozen(eq=False)
class Record:
    """The state of a run at its start, or after one round of steps."""

    nit: int
    nfev: int
    residual: float
    objective: float | None
    merit: float
    slack: float
    seconds: float


@attrs.frozen(eq=False)
class Iterate(Record):
    """What a callback is given: the latest record and its point."""

    x: Vector


@attrs.frozen(kw_only=True, eq=False)
class Result:
    """The outcome of `solve`. Without success, `x` is the best point that the run met.

    The best point has the least objective, or the least residual where there is no objective.
    The counts are those of `Counts`. `stages` names the stages that ran, if the method has any.
    `violation` is the first assumption that a watched run broke. `optimality_gap` bounds how
    far the merit is above its least, after a global search with a Lipschitz bound.
    """

    x: Vector
    status: Status
    message: str
    residual: float
    objective: float | None
    merit: float
    nit: int
    nfev: int
    njev: int
    nbacktrack: int
    ninner: int
    stages: tuple[str, ...]
    seconds: float
    violation: str | None = None
    optimality_gap: float | None = None
    history: tuple[Record, ...] = attrs.field(repr=False)

    @property
    def success(self) -> bool:
        """Whether the problem's own residual at `x` is within the tolerance."""
        return self.status.success

    def summary(self) -> dict[str, Any]:
        """Return the result without its history, as values that JSON can hold."""
        return {
            "success": self.success,
            "status": self.status.value,
            "message": self.message,
            "residual": _finite(self.residual),
            "objective": self.objective,
            "nit": self.nit,
            "nfev": self.nfev,
            "njev": self.njev,
            "nbacktrack": self.nbacktrack,
            "ninner": self.ninner,
            "stages": list(self.stages),
            "solve_seconds": self.seconds,
            "optimality_gap": _finite(self.optimality_gap),
            "violation": self.violation,
            "x": self.x.tolist(),
        }

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write `x` at full precision, one value on a line, atomically."""
        write_atomically(path, "".join(f"{value!r}\n" for value in self.x.tolist()))


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None
