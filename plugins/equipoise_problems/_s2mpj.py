"""The CUTEst problems in S2MPJ (Gratton and Toint), from the copy that optiprofiler installs."""

import difflib
import functools
import importlib.util
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import equipoise as eq
from equipoise.toolkit import lazy, missing_extra, number

_INFINITE = 1e20  # CUTEst's bound that is none


def s2mpj(name: str = "ROSENBR", parameters: float | Sequence[float] = ()) -> eq.Instance:
    """A CUTEst problem by its name in S2MPJ; `parameters` are its own, and usually set its size."""
    from scipy.optimize import Bounds, NonlinearConstraint

    given = parameters if isinstance(parameters, tuple | list) else [parameters]
    values = [number(v, "parameters", int if isinstance(v, int) else float) for v in given]
    path = _find(name)
    try:
        model = getattr(_module(path), path.stem)(*values)
    except Exception as error:
        raise eq.InputError(f"S2MPJ cannot build {path.stem}{values or ''}: {error!r}") from error

    bounds = _limits(model.xlower, model.xupper)
    over: Any = eq.Box(*bounds) if np.isfinite(bounds).any() else None
    if getattr(model, "m", 0):
        rows: Any = _Constraints(model)
        limits = _limits(model.clower, model.cupper)
        over = [Bounds(*bounds), NonlinearConstraint(rows.fun, *limits, rows.jac, rows.hess)]
    objective = _Objective(model)
    problem = eq.Minimization(objective.fun, objective.grad, objective.hess, over)
    return eq.Instance(problem, (model.x0.ravel(),), "S2MPJ (Gratton and Toint)")


def folder() -> Path:
    """Return where S2MPJ lies. optiprofiler itself is not imported, as that takes seconds."""
    package = importlib.util.find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise missing_extra("s2mpj", "a problem of S2MPJ")
    return Path(package.origin).parent / "problem_libs/s2mpj"


@functools.cache
def _files(within: Path) -> dict[str, Path]:
    return {path.stem.upper(): path for path in within.glob("src/python_problems/*.py")}


def _find(name: str) -> Path:
    files, key = _files(folder()), str(name).upper()
    if key not in files:
        near = " or ".join(files[n].stem for n in difflib.get_close_matches(key, files))
        advice = f" Did you mean {near}?" if near else ""
        raise eq.InputError(f"S2MPJ has no problem {name!r}.{advice}")
    return files[key]


@functools.cache
def _module(path: Path) -> ModuleType:
    """Run one file of S2MPJ. Each problem imports the library by its bare name."""
    if path.stem != "s2mpjlib":
        sys.modules.setdefault("s2mpjlib", _module(path.parents[1] / "s2mpjlib.py"))
    spec = importlib.util.spec_from_file_location(path.stem, path)
    assert spec is not None
    assert spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _limits(lower: Any, upper: Any) -> tuple[eq.Vector, eq.Vector]:
    lower, upper = np.ravel(lower), np.ravel(upper)
    return np.where(lower > -_INFINITE, lower, -np.inf), np.where(upper < _INFINITE, upper, np.inf)


def _remembered(function: Callable[[eq.Vector], Any], undefined: Any) -> Callable[[eq.Vector], Any]:
    """S2MPJ is slow, gives a value with its derivative, and raises where NumPy would overflow."""

    @functools.lru_cache(4)
    def at(key: bytes) -> Any:
        try:
            return function(np.frombuffer(key).copy())
        except ArithmeticError:
            return undefined

    return lambda x: at(np.asarray(x, dtype=np.float64).tobytes())


class _Objective:
    """A model's objective; 0 if it asks only for a feasible point."""

    def __init__(self, model: Any) -> None:
        from scipy.sparse import csr_array

        first, second = model.fgx, model.fgHx
        if not (len(getattr(model, "objgrps", ())) or hasattr(model, "H")):
            zero = 0.0, np.zeros(model.n), csr_array((model.n, model.n))
            first = second = lambda _: zero
        self._first = _remembered(first, (np.nan, np.full(model.n, np.nan)))
        self._second: Callable[[eq.Vector], Any] = lambda x: csr_array(second(x)[2])
        # CUTEst's class says whether the objective is constant, linear or quadratic.
        self._quadratic = getattr(model, "pbclass", "")[3:4] in ("N", "C", "L", "Q")
        self._x0 = model.x0.ravel()

    @lazy
    def _constant(self) -> Any:
        """The Hessian, if the class says that it is constant and a second point agrees."""
        if not self._quadratic:
            return None
        here, there = map(self._second, (self._x0, self._x0 + np.cos(np.arange(self._x0.size))))
        return None if (here != there).nnz else here

    def hess(self, x: eq.Vector) -> Any:
        return self._second(x) if self._constant is None else self._constant.copy()

    def fun(self, x: eq.Vector) -> float:
        return float(np.ravel(self._first(x)[0])[0])

    def grad(self, x: eq.Vector) -> eq.Vector:
        return np.array(self._first(x)[1]).ravel()


class _Constraints:
    """A model's general constraints, as SciPy's `NonlinearConstraint` takes them."""

    def __init__(self, model: Any) -> None:
        self._model = model
        self._first = _remembered(model.cJx, (np.full(model.m, np.nan), (model.m, model.n)))

    def fun(self, x: eq.Vector) -> eq.Vector:
        return np.array(self._first(x)[0]).ravel()

    def jac(self, x: eq.Vector) -> Any:
        from scipy.sparse import csr_array

        return csr_array(self._first(x)[1])

    def hess(self, x: eq.Vector, weights: eq.Vector) -> Any:
        from scipy.sparse import csr_array

        return sum(w * csr_array(h) for w, h in zip(weights, self._model.cJHx(x)[2], strict=True))
