"""SciPy's solvers. Their own tolerances are off, so that the study's test ends every run."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import Counts

_NO_GRADIENT = ("nelder-mead", "powell", "cobyla", "cobyqa")
_DENSE_HESSIAN = ("dogleg", "trust-exact")
_HESSIAN = (*_DENSE_HESSIAN, "newton-cg", "trust-ncg", "trust-krylov", "trust-constr")
_TIGHT = 1e-15


def _method(default: str, function: str) -> Any:
    def check(adapter: object, field: object, name: Any) -> None:
        from scipy.optimize import show_options

        try:
            show_options(function, name, disp=False)  # type: ignore[call-overload]
        except (ValueError, AttributeError):
            raise eq.InputError(f"SciPy's {function} has no method {name!r}") from None

    return attrs.field(default=default, validator=[attrs.validators.instance_of(str), check])


def _options() -> Any:
    return attrs.field(default=None, validator=attrs.validators.instance_of((Mapping, type(None))))


def _call(name: str, *arguments: Any, **keywords: Any) -> Any:
    """Call a solver. Its warnings about progress are dropped; one about an option is an error."""
    from scipy import optimize

    with warnings.catch_warnings(action="ignore"):
        warnings.filterwarnings("error", "Unknown solver options")
        return getattr(optimize, name)(*arguments, **keywords)


def _dense(matrix: Any) -> Any:
    return matrix if isinstance(matrix, np.ndarray) else matrix @ np.eye(matrix.shape[1])


@attrs.frozen
class Minimize:
    """`scipy.optimize.minimize`, with the problem's derivatives, bounds and constraints."""

    method: str = _method("L-BFGS-B", "minimize")
    options: Mapping[str, Any] | None = _options()

    def __call__(self, problem: Any, x0: eq.Vector) -> Any:
        from scipy.optimize import Bounds, NonlinearConstraint

        if not isinstance(problem, eq.Minimization):
            raise eq.InputError(f"minimize cannot solve a {type(problem).__name__}")
        method, hess = self.method.lower(), problem.hess
        over = problem.over if problem.over.size else problem.over.sized(x0.size)
        given: dict[str, Any] = {"options": dict(self.options or {})}
        if method not in _NO_GRADIENT:
            given["jac"] = problem.grad
        if hess and method in _HESSIAN:
            given["hess"] = (lambda x: _dense(hess(x))) if method in _DENSE_HESSIAN else hess
        if np.isfinite(over.bounds).any():
            given["bounds"] = Bounds(*over.bounds)
        given["constraints"] = [
            NonlinearConstraint(each.fun, each.lower, each.upper, each.jac or "2-point")
            for each in over.constraints
        ]
        return _call("minimize", problem.fun, x0, method=self.method, tol=1e-300, **given)


def _system(problem: Any, x0: eq.Vector) -> tuple[Any, Callable[[eq.Vector], Any]]:
    """Return the problem's default system at x0, and a function that moves it."""
    merit = eq.Solver().parts_for(problem).merit
    if assumptions.SYSTEM not in assumptions.guarantees_of(merit):
        raise eq.InputError(f"this {type(problem).__name__} is not a system of equations")
    latest = [merit.evaluate(problem.start(x0, Counts()))]

    def at(unknowns: eq.Vector) -> Any:
        if not np.array_equal(unknowns, latest[0].x):
            latest[0] = latest[0].at(unknowns.copy())
        return latest[0]

    return latest[0], at


@attrs.frozen
class Root:
    """`scipy.optimize.root` on equations, or on the Fischer-Burmeister form of other problems."""

    method: str = _method("hybr", "root")
    options: Mapping[str, Any] | None = _options()

    def __call__(self, problem: Any, x0: eq.Vector) -> Any:
        first, at = _system(problem, x0)
        given: dict[str, Any] = {"tol": _TIGHT, "options": dict(self.options or {})}
        if self.method.lower() in ("hybr", "lm"):
            given["jac"] = lambda z: _dense(at(z).jacobian)
        found = _call(
            "root", lambda z: at(z).residuals.copy(), first.x, method=self.method, **given
        )
        return at(found.x).candidate.x


@attrs.frozen
class LeastSquares:
    """`scipy.optimize.least_squares` on the same systems, within the bounds of equations."""

    method: str = eq.option("trf", choices=("trf", "dogbox", "lm"))
    options: Mapping[str, Any] | None = _options()

    def __call__(self, problem: Any, x0: eq.Vector) -> Any:
        first, at = _system(problem, x0)
        given = dict.fromkeys(("ftol", "xtol", "gtol"), _TIGHT) | dict(self.options or {})
        functions = lambda z: at(z).residuals.copy(), first.x, lambda z: at(z).jacobian
        found = _call("least_squares", *functions, first.over.bounds, self.method, **given)
        return at(found.x).candidate.x
