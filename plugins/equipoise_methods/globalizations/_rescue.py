"""Newton's method, with the stages that make it finish."""

import functools
import itertools
import math
from collections.abc import Generator
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions, matrices
from equipoise.toolkit import System
from equipoise_methods._scaling import plain
from equipoise_methods.globalizations._accelerated import AcceleratedProjection
from equipoise_methods.globalizations._auto.restarts import Attempts
from equipoise_methods.globalizations._auto.stages import (
    Rounded,
    begin,
    in_own_units,
    is_noisy,
    minima_only,
    stage,
)
from equipoise_methods.globalizations._block_descent import BlockDescent
from equipoise_methods.globalizations._direct.partition import Partition
from equipoise_methods.globalizations._interior import InteriorPath, has_interior
from equipoise_methods.globalizations._josephy import SMALL, JosephyNewton
from equipoise_methods.globalizations._lagrangian import AugmentedLagrangian
from equipoise_methods.globalizations._proximal import Proximal
from equipoise_methods.globalizations._sqp import Sqp
from equipoise_methods.merits._gap import Gap

_LARGE = 2000  # unknowns, from which a factorisation outweighs many first-order steps
# The first line search and the interior path go on only while they halve the merit in a few rounds.
_HASTY_PROGRESS, _HASTY_PATIENCE, _INTERIOR_PATIENCE = 0.5, 4, 10
_INTERIOR_EVERY = 4  # restarts
_DENSE = 500  # unknowns, up to which dense quadratic programmes and idle Newton steps are quick
_FEW = 30  # variables, up to which BFGS updates soon learn the Hessian
_SQP_STEP, _SQP_ROUNDS = 1e-5, 200  # Newton's method takes over from a step this short
_WARM = 0.1  # the merit below which a start is worth keeping, whatever the problem
_RESTARTS_IF_LARGE = 10  # a large problem gets one restart in so many
_RESTARTS_IF_ROUGH = 4  # for derivatives that are wrong, or only approximate
_PERTURB_EVERY = 5  # restarts; the proximal stage costs far more than Newton's
_SAME_POINT = 1e-3  # the relative and absolute distance within which a restart has led back
# The method of multipliers need only bring Newton's method near a minimum.
_MULTIPLIER_GOAL, _MULTIPLIER_PATIENCE = 1e-3, 4
# Proximal steps may climb for a long time, and have escaped once the merit is well down.
_PROXIMAL_GAIN, _PROXIMAL_PATIENCE = 10, 60
_ADRIFT, _LOST = 1e2, 1e4  # in the model's units: too far out for such steps to begin, or go on
_PATIENCE_AFTER_ESCAPE = 3  # times the usual, as the escape was costly
_NEAR = 0.1  # the largest residual that is blamed on the error of the derivatives
# DIRECT's evaluations for each variable, the share of them for local solves, and the most for one.
_SEARCH_BUDGET, _LOCAL_SHARE, _LOCAL_BUDGET = 200, 0.8, 40
# Accelerated steps cross a grid of n unknowns in about sqrt(n) steps; this allows a few crossings.
_CROSSINGS = 4
_SETTLED = 1e-2  # the share of the first merit below which an unchanged active set is trusted
_SEARCHABLE = {assumptions.BIFUNCTION, assumptions.FINITE_BOX}
_NEWTON, _JOSEPHY = BlockDescent(tries=1), JosephyNewton()
_INTERIOR = InteriorPath(slack=10.0, shift=1e-8, correctors=4)

_NOISY = eq.Stop(eq.Status.STALLED, "The residual is down to the error of the derivatives.")
_ROUNDED = eq.Stop(eq.Status.STALLED, "The model is solved to rounding.")
_STUCK = eq.Stop(
    eq.Status.STATIONARY,
    "Attempts that ended far apart left the same row unsatisfied. There may be no solution.",
)
_FAILED = eq.Stop(eq.Status.STATIONARY, "Every stage stalled. There may be no solution.")


@attrs.frozen
class Rescue:
    """Run the line search in the model's own units, and other methods where it stalls.

    Those are `interior-path`, `proximal`, `partition` for a bifunction over a box, and then new
    starts. Before all, a large problem with bounds gets `accelerated-projection` to find its active
    set, and a constrained minimisation gets `sqp` or `augmented-lagrangian`, unless it is large
    and Newton's method finds a minimum. No theorem covers the whole.

    Attributes:
        patience: The rounds that the line search has to lower its best merit by a tenth.
        restarts: The number of random starts, of which a large problem gets a tenth.
        josephy: Whether up to 100 unknowns with bounds get `josephy-newton` around the line search.
    """

    patience: int = eq.option(12, at_least=1)
    restarts: int = eq.option(30, at_least=0)
    josephy: bool = eq.option(False)

    _later_fields = ("josephy",)
    guarantees = (assumptions.FEASIBLE_ITERATES,)
    needs = (assumptions.SYSTEM,)
    leaves_saddles = True

    def advance(self, run: eq.Run, point: Any) -> Generator[eq.Point, None, eq.Stop]:
        noisy: list[Any] = []  # the ends that only the error of the derivatives kept from success
        try:
            stop = yield from self._attempts(run, point, noisy)
        except Rounded as end:
            yield end.args[0]
            return _ROUNDED
        # A later attempt may have had a smaller residual, but on a runaway.
        for point in sorted(noisy, key=lambda each: each.candidate.residual):
            if point.candidate.at_rounding:
                yield point
                return _NOISY
        return stop

    def _attempts(
        self, run: eq.Run, point: Any, noisy: list[Any]
    ) -> Generator[eq.Point, None, eq.Stop]:
        large, guarantees = point.x.size > _LARGE, assumptions.guarantees_of(run.problem)
        if large and _suits_projection(point.candidate):
            first, point = point, (yield from _find_active_set(run, point))
            if point.value < _SETTLED * first.value:  # so the user's units will probably do
                point = yield from stage(run, "newton", _NEWTON, point, _HASTY_PATIENCE)
        start = in_own_units(run, point.candidate)
        ends = Attempts(run, start)
        for attempt in range(1 + (self.restarts // _RESTARTS_IF_LARGE if large else self.restarts)):
            point = ends.restart(attempt) if attempt else start
            if not point.value < math.inf:
                continue
            if assumptions.CONSTRAINED in guarantees:
                point = yield from self._minimize(run, point, attempt, ends)
            else:
                point = yield from self._descend(run, point, attempt, ends)
            if is_noisy(point, run.tol):
                # The error depends on the point: restarts may help until they lead back here.
                x, near = point.candidate.x, point.candidate.residual < _NEAR
                once = large or (near and assumptions.CONSTRAINED in guarantees)
                back = any(np.allclose(x, p.candidate.x, _SAME_POINT, _SAME_POINT) for p in noisy)
                noisy.append(point)
                if once or back:
                    return _ending(point, run.tol)
            elif not attempt and _is_faulty(point.candidate):
                return _FAILED
            elif not attempt and _is_trapped(point.candidate, run.tol, ends):
                point = yield from self._perturb(run, point, ends)
            ends.add(point.candidate)
            if names := ends.diverged:
                more = " and others" * (len(names) > 1)
                return eq.Stop(eq.Status.DIVERGED, f"The attempts took {names[0]}{more} far out.")
            if ends.stuck and not noisy:
                return _STUCK
            if attempt == _RESTARTS_IF_ROUGH and point.candidate.wrong_derivatives:
                break
            again = attempt and not (noisy or attempt % _PERTURB_EVERY)
            if again and _is_trapped(point.candidate, run.tol, ends):
                ends.amend((yield from self._perturb(run, point, ends)).candidate)
            if not (attempt or noisy or large) and guarantees >= _SEARCHABLE:
                yield from _search_globally(run, plain(ends.best.candidate))
        return _ending(ends.best, run.tol)

    def _descend(
        self, run: eq.Run, start: Any, attempt: int, ends: Attempts
    ) -> Generator[eq.Point, None, Any]:
        """Run the line search while it is quick; then the interior path, and the search again."""
        follow = functools.partial(stage, run, futile=ends.repeats)
        bounded = _has_bounds(start.candidate)
        newton = _JOSEPHY if self.josephy and bounded and start.x.size <= SMALL else _NEWTON
        if attempt % _INTERIOR_EVERY or not bounded:
            return (yield from follow("newton", newton, start, self.patience))
        if start.candidate is plain(start.candidate):
            start = in_own_units(run, start.candidate)
        hasty = functools.partial(follow, progress=_HASTY_PROGRESS)
        point = start
        if start.x.size <= _DENSE or start.value < _WARM or _suits_projection(start.candidate):
            # The path forgets the start, which is what selects among the equilibria of a game.
            if start.candidate.x.size < start.x.size:
                point = yield from follow("newton", newton, start, self.patience)
            else:
                patience = min(self.patience, _HASTY_PATIENCE)
                point = yield from hasty("newton", newton, start, patience)
            if is_noisy(point, run.tol) and point.candidate.at_rounding:
                return point
            if not attempt and point.candidate.runaways.size:  # which need not be followed twice
                ends.add(point.candidate)
        inside = yield from hasty("interior", _INTERIOR, start, _INTERIOR_PATIENCE, fresh=True)
        point = min(point, inside, key=lambda each: each.value)
        if point.candidate.runaways.size or (not attempt and _is_faulty(point.candidate)):
            return point
        point = in_own_units(run, point.candidate)  # those of a far start may have misled
        return (yield from follow("newton", newton, point, self.patience))

    def _minimize(
        self, run: eq.Run, start: Any, attempt: int, ends: Attempts
    ) -> Generator[eq.Point, None, Any]:
        """Come near a minimum, as the line search takes any KKT point, and then run that."""
        newton = _suits_newton(run.problem, start.candidate)
        if newton and not attempt:
            end = yield from minima_only(run, self._descend(run, start, attempt, ends))
            if end is not None and _is_faulty(end.candidate):
                return end
        point: Any = run.parts.merit.evaluate(plain(start.candidate))
        if point.x.size <= _DENSE and attempt % 2 == 0:
            steps = begin(run, "sqp", Sqp(least_step=_SQP_STEP), point)
            for point in itertools.islice(steps, _SQP_ROUNDS + 10 * start.x.size):
                yield point
        else:
            goal = _MULTIPLIER_GOAL * min(1.0, point.value)
            method = AugmentedLagrangian(newton=newton)
            point = yield from stage(run, "multipliers", method, point, _MULTIPLIER_PATIENCE, goal)
        point = in_own_units(run, point.candidate)
        return (yield from stage(run, "newton", _NEWTON, point, self.patience))

    def _perturb(
        self, run: eq.Run, point: eq.Point, ends: Attempts
    ) -> Generator[eq.Point, None, Any]:
        """Take proximal steps, and run the line search again if they lower the merit."""
        goal, lost = point.value / _PROXIMAL_GAIN, functools.partial(ends.drifts, limit=_LOST)
        escaped = yield from stage(
            run, "proximal", Proximal(), point, _PROXIMAL_PATIENCE, goal, futile=lost
        )
        if escaped.value < point.value:
            point = yield from stage(
                run, "newton", _NEWTON, escaped, _PATIENCE_AFTER_ESCAPE * self.patience
            )
        return point


def _is_faulty(system: System) -> bool:
    """Whether the model has a fault that no other start would mend."""
    return bool(system.conflict.size)


def _is_trapped(system: System, tol: float, ends: Attempts) -> bool:
    """Whether a point may be a false minimum of the merit, and is no runaway."""
    return system.residual > tol and not ends.drifts(system, _ADRIFT)


def _ending(point: Any, tol: float) -> eq.Stop:
    """Blame the derivatives only for a small residual: runaway multipliers inflate their error."""
    return _NOISY if is_noisy(point, tol) and point.candidate.residual < _NEAR else _FAILED


def _has_bounds(system: System) -> bool:
    return has_interior(system) and bool(np.isfinite([system.lower, system.upper]).any())


def _suits_newton(problem: eq.Problem, system: System) -> bool:
    """Whether a minimisation is too large for BFGS updates, and has Hessians at a fair price."""
    if system.x.size <= _FEW or system.noise or matrices.is_operator(system.jacobian):
        return False
    given = assumptions.GIVEN_HESSIAN in assumptions.guarantees_of(problem)
    return given or system.x.size <= _DENSE or not isinstance(system.jacobian, np.ndarray)


def _suits_projection(system: System) -> bool:
    """Projection steps need each value to rise with its own variable, as a price's does not."""
    if system.x.size < system.unknowns.size or not np.isfinite([system.lower, system.upper]).any():
        return False
    if matrices.is_operator(system.jacobian):
        return True
    return bool((system.jacobian.diagonal() > 0)[system.lower < system.upper].all())


def _search_globally(run: eq.Run, system: System) -> Generator[eq.Point, None, None]:
    """Partition the box by the gap function, with the run's own line search as the local solver."""
    local = eq.Solver(**run.parts.in_use()).replace(globalization=_NEWTON)
    method = Partition(
        _SEARCH_BUDGET * system.x.size,
        local=local,
        local_share=_LOCAL_SHARE,
        local_budget=_LOCAL_BUDGET,
    )
    # The gap only ranks the boxes, so a tenth of its value is accurate enough.
    parts = attrs.evolve(run.parts, merit=Gap(relative=0.1, error=1.0), globalization=method)
    run.stages.append("partition")
    yield from method.advance(attrs.evolve(run, parts=parts), parts.merit.evaluate(system))


def _find_active_set(run: eq.Run, point: Any) -> Generator[eq.Point, None, Any]:
    """Take projection steps until the active bounds settle, or they cost a few factorisations."""
    method, best, previous = AcceleratedProjection(), point, np.zeros(0, bool)
    rounds = math.ceil(_CROSSINGS * math.sqrt(point.x.size) / method.steps)
    for iterate in itertools.islice(begin(run, "first-order", method, point), rounds):
        yield iterate
        system = iterate.candidate
        active = (system.unknowns == system.lower) | (system.unknowns == system.upper)
        if iterate.value < point.value:
            best = iterate
        if iterate.value < _SETTLED * point.value and np.array_equal(active, previous):
            break
        previous = active
    return best
