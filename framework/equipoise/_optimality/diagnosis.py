"""What is probably wrong with a system that a run did not solve."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from equipoise import matrices
from equipoise._derivatives.check import Mismatch, wrong_derivative
from equipoise._derivatives.functions import Field
from equipoise._optimality import poles
from equipoise._optimality.corrections import Linearised, Sizes, asked, shortest
from equipoise._optimality.judge import Judge
from equipoise._optimality.names import listed
from equipoise._optimality.units import ROUNDING, TIGHTEST, wave
from equipoise._result import Counts
from equipoise._support.arrays import Indices, Vector, largest
from equipoise._support.deadline import time_left

_AMPLIFIED = 64  # how much more rounding a function may have than its slopes show
_LINEAR = 1e-6  # the relative error of a linear row, or of its Jacobian by differences
_REACHES = (1.0, -1.0, 30.0, -30.0, 1e4, -1e4, 1e9, -1e9)  # of the probes for linearity, in lengths
_GROWN = 1e4
_LONGEST = 10.0  # seconds, for the linear programme
_RIDGE = 1e-6
_NEAR = 0.1  # the largest residual that is blamed on finite differences


class Model(Protocol):
    """What is read of a run's `Conditions`."""

    problem: Any
    minimizes: bool
    field: Field
    counts: Counts
    judge: Judge

    @property
    def mismatch(self) -> Mismatch | None: ...
    def variable(self, j: int) -> str: ...
    def row(self, i: int) -> str: ...
    def has_matrix(self, system: Any) -> bool: ...
    def outlook(self, system: Any) -> poles.Outlook | None: ...


def reachable(candidate: Any, noise: float) -> float | None:
    """Return a tolerance that a point meets, if rounding or this `noise` of differences is why."""
    if not 0 < candidate.residual < 1e300:
        return None
    tol = 10.0 ** math.ceil(math.log10(2 * candidate.residual))
    if candidate.residual < min(10 * noise, _NEAR):
        return None if candidate.doubt(tol) else tol
    return tol if getattr(candidate, "at_rounding", False) else None


def findings(system: Any, model: Model) -> list[str]:
    """Return a sentence for each likely fault. A wrong derivative explains all."""
    runaways = list(_runaways(system, model))  # where differences are mostly rounding
    wrong = model.mismatch
    if not wrong and system.residual < _NEAR and (j := system.pole) is not None:
        return [poles.sentence(model.variable(j) if j < system.x.size else "a multiplier")]
    if not wrong and system.residual < _NEAR and (far := model.outlook(system)) and far.endless:
        return [far.sentence(model.variable)]
    if not (wrong or runaways):
        wrong = wrong_derivative(model.problem, system.x, model.field.bounds, model.counts)
    if wrong:
        of = f"of {model.row(wrong.entry[0])} " if wrong.name == "jac" else ""
        variable = model.variable(wrong.entry[-1])
        return [f"The derivative {of}in {variable} is probably wrong: {wrong}."]
    if entry := model.field.omitted(model.judge.start[: system.x.size]):
        row, variable = model.row(entry[0]), model.variable(entry[1])
        return [f"The pattern `sparsity` lacks the entry {entry}: {row} depends on {variable}."]
    if not model.has_matrix(system):
        return runaways
    found = list(_absences(system, model))
    if not (rows := system.conflict).size:
        return runaways + found or list(_cut_off(system, model))
    if model.minimizes and (rows < system.x.size).all():  # no multipliers balance the gradient
        names = _named(model.variable, rows)
        return [f"The objective may be unbounded below: nothing limits {names}."]
    names = _named(model.row, rows)
    return [*found, f"The model may be infeasible: no point within the bounds satisfies {names}."]


def by_row(system: Linearised) -> Vector:
    """Return each row's part of the residual."""
    w, values = system.unknowns, system.values
    if values.size == w.size:
        values = np.clip(values, w - system.upper, w - system.lower)
    return np.asarray(np.abs(values))


def at_rounding(system: Linearised, judge: Judge) -> bool:
    """Return whether a point is near a solution, and noise explains its largest residuals."""
    residuals, sizes = by_row(system), Sizes(system, judge.start)
    floor = np.maximum(_AMPLIFIED * ROUNDING * sizes.terms, 1e-3 * largest(residuals))
    if (errors := system.estimate.errors) is not None:
        floor = floor + np.minimum(10 * errors, TIGHTEST * sizes.rows)  # a jump's is no noise
    return bool((residuals <= floor).all()) and not judge.distance(system, sizes, TIGHTEST**0.5)


def _linear_rows(system: Linearised, sizes: Sizes, start: Vector) -> Any:
    """Return which rows have a slope, and follow it to the start, inwards, and far outwards.

    Far out, a term that fades away leaves a row looking linear in every direction but inwards.
    """
    w, slopes = system.unknowns, abs(system.jacobian)
    linear = slopes @ sizes.lengths > 0
    probes = (w + r * sizes.lengths * wave(w.size, k // 2) for k, r in enumerate(_REACHES))
    inwards = start, 0 * w, 1e-2 * w, 1e-2 * sizes.lengths.clip(max=1.0)
    for probe in map(system.domain.project, (*inwards, *probes)):
        if linear.any():
            found = np.full(linear.size, np.nan)
            with suppress(ArithmeticError, ValueError):
                found = system.at(probe).values
            error = np.abs(found - system.values - system.jacobian @ (probe - w))
            linear &= error <= _LINEAR * (slopes @ np.abs(probe - w)) + ROUNDING * sizes.rows
    return linear


def conflict(system: Linearised, start: Vector) -> Indices:
    """Return linear rows that no point within the bounds satisfies together, the weightiest first.

    A solution needs F_i >= 0 unless its unknown has an upper bound, and F_i <= 0 unless it has a
    lower one. The multipliers of the least violation name the rows.
    """
    from scipy.sparse import csr_array

    w, values, sizes = system.unknowns, system.values, Sizes(system, start)
    linear = _linear_rows(system, sizes, start)
    ends = (system.upper, system.lower) if values.size == w.size else (np.inf, np.inf)
    above, below = (np.flatnonzero(linear & np.isinf(end)) for end in ends)
    rows: Indices = np.concatenate((above, below))
    signs = np.repeat([1.0, -1.0], [above.size, below.size])
    weights = signs / sizes.rows[rows]
    if not (weights * values[rows] < -_LINEAR).any():
        return rows[:0]
    slopes = matrices.scaled(csr_array(system.jacobian)[rows].T, sizes.lengths).T
    steep = _steepest(slopes, weights)
    matrix, offset = matrices.scaled(slopes, weights / steep), weights * values[rows] / steep
    lower, upper = ((end - w) / sizes.lengths for end in system.domain.bounds)
    if np.isfinite([lower, upper]).any():
        shares = _by_programme(matrix, offset, lower, upper)
    else:  # so these are equations, and are listed twice
        shares = _by_least_squares(matrix[: above.size], offset[: above.size])
    return rows[np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > _LINEAR)]]


def _by_programme(matrix: Any, offset: Vector, lower: Vector, upper: Vector) -> Vector:
    """Return each row's share in a proof that no d within the bounds has matrix d + offset >= 0."""
    from scipy.optimize import linprog
    from scipy.sparse import eye_array, hstack

    zeros = np.zeros(offset.size)
    options: Any = {"time_limit": min(_LONGEST, time_left())}
    whole: Any = -hstack([matrix, eye_array(offset.size)])
    bounds = np.c_[np.r_[lower, zeros], np.r_[upper, zeros + np.inf]]
    costs = np.r_[np.zeros(lower.size), zeros + 1]
    found: Any = linprog(costs, whole, offset, bounds=bounds, options=options)
    return zeros if found.status or not found.fun > 10 * _LINEAR else abs(found.ineqlin.marginals)


def _by_least_squares(matrix: Any, offset: Vector) -> Vector:
    """The same for matrix d + offset = 0 without bounds, by one factorisation.

    For any y, a solution has |y . offset| <= |matrix^T y|_1 max|d|. The residual makes that long.
    """
    left = matrix @ shortest(matrix / _RIDGE, -offset / _RIDGE) + offset
    too_far = left @ offset > _REACHES[-2] * np.abs(matrix.T @ left).sum()
    proved = too_far and np.abs(left).sum() > 10 * _LINEAR
    return np.abs(left) / largest(left) if proved else np.zeros(offset.size)


def _steepest(slopes: Any, weights: Vector) -> Vector:
    """Return each weighted row's largest entry. The solver would drop a row of small ones."""
    return np.asarray(np.abs(weights) * abs(slopes).max(axis=1).toarray().ravel())


def _named(label: Callable[[int], str], entries: Iterable[int]) -> str:
    """Return the first few entries by their names."""
    entries = list(entries)
    return listed([label(int(entry)) for entry in entries[:5]], len(entries))


def worst_rows(system: Linearised, model: Model) -> list[str]:
    """Return a sentence that names the rows with the largest residuals."""
    residuals = by_row(system)

    def partner(i: int) -> str:
        name = model.variable(i) if i < system.x.size else "its multiplier"
        return f" (while {name} is {residuals[i]:.2g} off its bound)"

    worst = [i for i in np.argsort(-residuals)[:3] if residuals[i] > 0.01 * largest(residuals)]
    found = [
        f"{model.row(i)} = {system.values[i]:.2g}"
        + (partner(i) if residuals[i] < abs(system.values[i]) else "")
        for i in worst
    ]
    return [f"Furthest from holding: {listed(found)}."] if found else []


def _runaways(system: Linearised, model: Model) -> Iterator[str]:
    x, judge = system.x, model.judge
    sizes = np.maximum(np.abs(judge.start), 1.0)
    if (np.abs(x) > _GROWN * sizes[: x.size]).any() and model.has_matrix(system):
        # A start of 0 shows no unit, but the step that its rows ask of each variable does.
        first = system.at(judge.start)
        sizes = np.fmax(sizes, np.where(judge.start == 0, asked(first.values, first.jacobian), 0.0))
    grown = np.abs(x) > _GROWN * sizes[: x.size]
    grown[running := judge.running(x)] = True
    grown &= np.isinf(np.where(x < 0, *(end[: x.size] for end in system.domain.bounds)))
    if grown.any():
        away = np.flatnonzero(grown)[np.argsort(-np.abs(x[grown]))]
        names = _named(lambda j: f"{model.variable(j)} = {x[j]:.3g}", away)
        if grown[running].any():
            yield f"This looks like a runaway: {names} kept growing, with no solution in sight."
        else:
            yield (
                f"{names} grew far beyond the start. Either that is a runaway, or the solution is "
                "so large that the start must be of its size."
            )


def _cut_off(system: Linearised, model: Model) -> Iterator[str]:
    """Yield a sentence on the bounds that stop the residual's descent, and have no row to bind.

    A row does not count if it reads only a free variable that no other row reads.
    """
    w, (lower, upper) = system.unknowns, system.domain.bounds
    downhill = -(np.copysign(by_row(system), system.values) @ system.jacobian)
    ends, signs = np.where(downhill > 0, upper, lower), np.where(downhill > 0, "<=", ">=")
    stopped = (downhill != 0) & (w == ends) & (lower < upper)
    if system.values.size == w.size:
        reads = 1.0 * (abs(system.jacobian) > 0)
        spare = (np.ones(w.size) @ reads == 1) & np.isinf(lower) & np.isinf(upper)
        idle = (reads @ spare == 1) & (reads @ ~spare == 0)
        stopped &= idle | ((ends != system.lower) & (ends != system.upper))
    if (found := np.flatnonzero(stopped[: system.x.size])).size:
        names = _named(lambda j: f"{model.variable(j)} {signs[j]} {w[j]:g}", found)
        yield f"The solution may be cut off by {names}."


def _absences(system: Linearised, model: Model) -> Iterator[str]:
    """Yield a sentence each for the variables in no row, and the rows with no variable."""
    x, w, start = system.x, system.unknowns, model.judge.start
    sizes, first = Sizes(system, start), system.at(start)
    # A slope may vanish at one point by chance, so the start and a point nearby must agree.
    slopes = abs(system.jacobian)
    if (slopes @ sizes.lengths).all() and (np.ones(sizes.rows.size) @ slopes).all():
        return
    with suppress(ArithmeticError, ValueError):
        near = system.at(system.domain.project(w + 0.1 * sizes.lengths * np.abs(wave(w.size, 1))))
        slopes = slopes + abs(first.jacobian) + abs(near.jacobian)
    lower, upper = system.domain.bounds
    unused = (np.ones(sizes.rows.size) @ slopes == 0) & (lower < upper)
    if (found := np.flatnonzero(unused[: x.size])).size:
        verb = "appears" if found.size == 1 else "appear"
        yield f"{_named(model.variable, found)} {verb} in no equation."
    if (found := np.flatnonzero((slopes @ sizes.lengths == 0) & (by_row(system) > 0))).size:
        verb = "depends" if found.size == 1 else "depend"
        yield f"{_named(model.row, found)} {verb} on no variable."
