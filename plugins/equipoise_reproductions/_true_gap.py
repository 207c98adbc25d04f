"""An equilibrium problem judged as the papers on gap functions judge it: by its true gap."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs

import equipoise as eq
from equipoise.toolkit import Counts, System, lazy
from equipoise_methods import Gap


@attrs.frozen(eq=False)
class _GapFunction:
    """The gap in closed form, on counts of its own."""

    problem: Any
    alpha: float

    def __call__(self, x: eq.Vector) -> float:
        return Gap(self.alpha).evaluate(self.problem.start(x, Counts())).value


@attrs.frozen(eq=False)
class TrueGap:
    """A problem whose residual is `fun`, its gap. An outside solver minimises that function."""

    problem: Any
    fun: Callable[[eq.Vector], float]

    @property
    def guarantees(self) -> Any:
        return self.problem.guarantees

    @property
    def defaults(self) -> Mapping[str, str]:
        return dict(self.problem.defaults)

    @property
    def over(self) -> Any:
        return self.problem.over

    def gap_bound(self, alpha: float) -> Any:
        return self.problem.gap_bound(alpha)

    def start(self, x0: Any, counts: Counts) -> Any:
        return _Judged(self.problem.start(x0, counts), self.fun)


class _Judged:
    """The problem's own candidate in all but its residual."""

    def __init__(self, system: System, gap: Callable[[eq.Vector], float]) -> None:
        self._system, self._gap = system, gap

    def __getattr__(self, name: str) -> Any:
        return getattr(self._system, name)

    def at(self, unknowns: eq.Vector) -> "_Judged":
        return _Judged(self._system.at(unknowns), self._gap)

    @lazy
    def residual(self) -> float:
        return self._gap(self._system.x)

    def doubt(self, tol: float) -> float:
        return 0.0


def by_true_gap(instance: eq.Instance, alpha: float) -> eq.Instance:
    """Return an instance with its gap for a residual."""
    judged = TrueGap(instance.problem, _GapFunction(instance.problem, alpha))
    return attrs.evolve(instance, problem=judged)
