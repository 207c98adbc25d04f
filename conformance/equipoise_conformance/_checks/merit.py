"""Checks of merit functions."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Counts, largest
from equipoise_conformance._checks.runs import recorded
from equipoise_conformance._checks.steps import distance
from equipoise_conformance._model import Check, Inconclusive, Probe, require
from equipoise_conformance._specimens import specimens

_WHOLE = slice(None)


def _random_step(point: eq.Point, size: float, probe: Probe) -> eq.Vector:
    reach = size * max(1.0, largest(point.x))
    return point.over.projected_step(point.x, reach * probe.rng.normal(size=point.x.size))


def points_of(probe: Probe) -> Iterator[eq.Point]:
    """Yield points of the merit, away from kinks that a start may lie on."""
    for problem, x0, _ in specimens(probe):
        start = probe.part.evaluate(problem.start(x0, Counts()))
        if start.x.size:
            # A mean of many steps lies inside the set, even where each one ends on its boundary.
            steps = [_random_step(start, 0.5, probe) for _ in range(32)]
            yield start.at(start.x + np.mean(steps, axis=0))


def _at_solution(probe: Probe, problem: eq.Problem, x0: Any) -> eq.Point | None:
    """Return the merit at a solution, with the best values of any variables that it adds."""
    result, (*_, solution) = recorded(problem, x0, eq.as_solver("auto", problem), tol=1e-11)
    point: Any = probe.part.evaluate(solution.candidate)
    if result.success and point.x.size > solution.x.size:
        # The problem's own run would not do: it ends once x solves, wherever the others are.
        at, own = point.at, None
        if assumptions.SYSTEM in probe.guarantees:
            own = eq.Equations(lambda z: at(z).residuals, lambda z: at(z).jacobian, point.over)
        lifted = own or eq.Minimization(lambda z: at(z).value, over=point.over)
        result = eq.solve(lifted, point.x, tol=1e-11 if own else 1e-7, max_iter=200)
        point = at(result.x)
        residual = point.candidate.residual
        if own and result.success:
            require(
                residual <= 1e-3, "a solution where the merit is 0", residual=residual, x=point.x
            )
        if not residual <= 1e-3:
            return None
    return point if result.success and point.x.size else None


def least_at_solutions(probe: Probe) -> str:
    """Around a solution, found by `auto`, the merit is higher wherever the residual is not 0."""
    count = 0
    for problem, x0, _ in specimens(probe):
        if (best := _at_solution(probe, problem, x0)) is None:
            continue
        for size in (1.0, 1e-1, 1e-2, 1e-3, 1e-4) * 4:
            other, count = best.at(best.x + _random_step(best, size, probe)), count + 1
            rise, residual = other.value - best.value, other.candidate.residual
            require(
                rise > 0 if residual > 1e-3 else rise >= -1e-10 * (1 + abs(best.value)),
                "a higher merit at a point that is no solution",
                rise=rise,
                residual=residual,
                x=other.x,
                solution=best.x,
            )
    if not count:
        raise Inconclusive("auto found no solution to compare with")
    return f"{count} points"


def nonnegative(probe: Probe) -> str:
    """The merit is not negative, far from a solution or at one."""
    least = np.inf
    for problem, x0, _ in specimens(probe):
        for point in recorded(problem, x0, eq.as_solver("auto", problem))[1]:
            least = min(least, value := probe.part.evaluate(point.candidate).value)
            require(value >= 0, "merit >= 0", merit=value, x=point.x)
    return f"least value {least:.2g}"


def change_agrees(probe: Probe) -> str:
    """The change over a step is the difference of the values, in each block and in all."""
    worst = 0.0
    for point in points_of(probe):
        for index in (_WHOLE, *(at for at, _ in point.over.blocks[:4])):
            for length in (1.0, 1e-2, 1e-7):
                vector = _random_step(point, 0.3, probe)[index]
                x = point.x.copy()
                x[index] += length * vector
                true = point.at(x).value - point.value
                smooth = assumptions.GRADIENT in probe.guarantees
                slope = float(point.gradient(index) @ vector) if smooth else 0.0
                end, change = point.move(index, vector, length, slope)
                error = max(abs(change - true), abs(end.value - point.value - true))
                error = (
                    max(0.0, error - 2 * getattr(end, "error", 0.0)) if error < np.inf else error
                )
                scale = abs(true) + 1e-4 * (1 + abs(point.value))
                require(np.allclose(end.x, x, 1e-12, 1e-12), "an end at x + t d", end=end.x, x=x)
                require(
                    error <= 1e-8 * scale,
                    "change = the value at the end - the value at the start",
                    change=change,
                    difference=true,
                    value_at_end=end.value,
                    x=point.x,
                    step=x - point.x,
                )
                worst = max(worst, error / scale)
    return f"worst relative error {worst:.1g}"


def _along_axes(probe: Probe, name: str) -> str:
    """Compare a derivative with differences, along the feasible direction nearest to each axis."""
    count = 0
    for point in points_of(probe):
        for entry in range(min(point.x.size, 6)):
            axis = 0.1 * max(1.0, largest(point.x)) * np.eye(1, point.x.size, entry)[0]
            ways = (point.over.projected_step(point.x, sign * axis) for sign in (1, -1))
            vector, count = max(ways, key=lambda way: abs(way[entry])), count + 1
            if largest(vector) < 1e-3 * largest(axis):
                continue
            for wrong in eq.check_derivatives(_section(point, vector, name), 0).mismatches:
                require(
                    wrong.name != name,
                    "a derivative that agrees with finite differences",
                    entry=entry,
                    given=wrong.given,
                    estimated=wrong.estimated,
                    x=point.x,
                    along=vector,
                )
    return f"{count} directions"


def _section(point: eq.Point, vector: eq.Vector, name: str) -> eq.Minimization:
    def at(t: eq.Vector) -> eq.Point:
        return point.at(point.x + t * vector)

    return eq.Minimization(
        lambda t: at(t).value,
        lambda t: at(t).gradient() @ vector,
        (lambda t: at(t).curvature(_WHOLE, vector)) if name == "hess" else None,
        eq.Box([0], 1),
    )


def hessian(probe: Probe) -> str:
    """The Hessian is the gradient's Jacobian: as a matrix and by products, whole and in blocks."""
    count = 0
    for point in points_of(probe):
        for index, products in product((_WHOLE, point.over.blocks[-1][0]), (False, True)):
            vector, count = np.zeros(point.x.size), count + 1
            vector[index] = _random_step(point, 0.1, probe)[index]
            along = _gradient_along(point, vector, index, products)
            _agrees(along, "a Hessian that agrees with differences", x=point.x, along=vector)
    return f"{count} directions"


def _gradient_along(point: Any, vector: eq.Vector, index: slice, products: bool) -> eq.Equations:
    return eq.Equations(
        lambda t: point.at(point.x + t * vector).gradient(index),
        lambda t: point.at(point.x + t * vector).hessian(index, products) @ vector[index],
        eq.Box([0], 1),
    )


def _agrees(along: eq.Equations, claim: str, /, **numbers: Any) -> None:
    for wrong in eq.check_derivatives(along, 0).mismatches:
        found = {"row": wrong.entry[0], "given": wrong.given, "estimated": wrong.estimated}
        require(False, claim, **found, **numbers)


def system(probe: Probe) -> str:
    """The Jacobian is that of the residuals."""
    count = 0
    for point in points_of(probe):
        vector, count = _random_step(point, 0.1, probe), count + 1
        along = _residuals_along(point, vector)
        _agrees(along, "a Jacobian that agrees with differences", x=point.x, along=vector)
    return f"{count} directions"


def _residuals_along(point: Any, vector: eq.Vector) -> eq.Equations:
    return eq.Equations(
        lambda t: point.at(point.x + t * vector).residuals,
        lambda t: point.at(point.x + t * vector).jacobian @ vector,
        eq.Box([0], 1),
    )


def norm(probe: Probe) -> str:
    """The value is the norm of the residuals."""
    points: list[Any] = list(points_of(probe))
    for point in points:
        size = float(np.linalg.norm(point.residuals))
        require(
            np.isclose(point.value, size, 1e-12, 0), "merit = |F|", merit=point.value, norm=size
        )
    return f"{len(points)} points"


def in_domain(probe: Probe) -> str:
    """Every point of the merit's set stands for unknowns within the system's domain."""
    points: list[Any] = list(points_of(probe))
    for point in points:
        domain = point.candidate.domain
        x = (point.x + _random_step(point, 10.0, probe))[: domain.size]
        require(distance(x, domain) <= 1e-12, "unknowns within the domain", x=x)
    return f"{len(points)} points"


_ROLE = ("merit",)
CHECKS = {
    "least-at-solutions": Check(_ROLE, least_at_solutions, assumptions.LEAST_AT_SOLUTIONS),
    "nonnegative": Check(_ROLE, nonnegative, assumptions.NONNEGATIVE),
    "system": Check(_ROLE, system, assumptions.SYSTEM),
    "hessian": Check(_ROLE, hessian, assumptions.HESSIAN),
    "norm": Check(_ROLE, norm, assumptions.NORM),
    "in-domain": Check(_ROLE, in_domain, assumptions.IN_DOMAIN),
    "change": Check(_ROLE, change_agrees, source="(4.38)"),
    "gradient": Check(_ROLE, lambda probe: _along_axes(probe, "grad"), assumptions.GRADIENT),
    "curvature": Check(_ROLE, lambda probe: _along_axes(probe, "hess"), assumptions.CURVATURE),
}
