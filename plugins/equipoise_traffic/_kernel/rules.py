"""Compiling a method of a part, as its author wrote it.

One compilation serves every value of the part's numeric options. The plain functions that the
method reaches, on `self` or by name, are compiled with it.
"""

import copy
import dis
import inspect
import sys
import threading
import warnings
from collections.abc import Iterator
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np

import equipoise as eq
from equipoise_traffic._kernel import jit
from equipoise_traffic._kernel.options import Layout, Slot, options_type
from equipoise_traffic._kernel.pointers import address_of, call, samples

_KNOWN_TO_NUMBA = {"numpy", "numba", *sys.stdlib_module_names}
_SCALARS = {"b": "bool", "i": "int", "u": "int", "f": "float"}


class UncompilableError(Exception):
    """A part must run in the ordinary loop, for the reason given."""


class Rule(NamedTuple):
    """A compiled method, and the numbers to call it with."""

    address: int
    options: eq.Vector


_lock = threading.Lock()
_compiled: dict[str, tuple[int, Any]] = {}  # the dispatcher keeps the address alive


def compile_rule(part: object, name: str, argument: Any) -> Rule:
    """Return the method `name` of `part`, compiled for one argument of the given numba type."""
    try:
        snapshot = _Snapshot(part)
        function = snapshot.method(name)
        key = jit.digest(jit.VERSION, str(argument), snapshot.facts)
        with _lock, warnings.catch_warnings(action="ignore"):
            if key not in _compiled:
                if snapshot.repeatable:
                    dispatcher = jit.cached(function, key, boundscheck=True)
                else:
                    dispatcher = numba.njit(function, boundscheck=True)
                signature = numba.float64(options_type(key, snapshot.layout), argument)
                _compiled[key] = address_of(dispatcher, signature), dispatcher
    except Exception as error:
        lines = [line for line in str(error).splitlines() if line and "pipeline" not in line]
        reason = lines[0][:200] if lines else type(error).__name__
        raise UncompilableError(
            f"{type(part).__name__}.{name} cannot be compiled ({reason})"
        ) from error
    rule = Rule(_compiled[key][0], np.array(snapshot.numbers, dtype=np.float64))
    _compare(part, name, rule, argument)
    return rule


@jit.kernel
def _ask(rule: Rule, argument: Any) -> float:
    return float(call(rule.address, rule.options, argument))


def _compare(part: object, name: str, rule: Rule, argument: Any) -> None:
    """Refuse a rule that means something else when compiled, as `2 ** -1` and random draws do."""
    for sample in samples(part, argument):
        try:
            with np.errstate(all="ignore"):
                expected = float(getattr(part, name)(copy.deepcopy(sample)))
        except Exception:  # the sample is made up: the run will raise if the fault is real
            continue
        if not np.isclose(_ask(rule, sample), expected, rtol=1e-9, atol=0, equal_nan=True):
            raise UncompilableError(
                f"{type(part).__name__}.{name} gives other values when compiled; "
                "look for powers of integers, and for random numbers"
            )


class _Snapshot:
    """Copies of a part's functions that refer to compiled copies of each other.

    numba freezes whatever a function reads from outside. `facts` lists all of that, so that equal
    facts mean equal machine code; they mean the same in another process if `repeatable`.
    """

    def __init__(self, part: object) -> None:
        self._part = part
        self._seen: set[str] = set()
        self.layout = Layout({}, {}, {})
        self.numbers: list[float] = []
        self.facts: list[object] = []
        self.repeatable = True

    def method(self, name: str) -> FunctionType:
        """Return a copy of a method, after laying out the attributes that it may read."""
        bound = getattr(self._part, name)
        if not (isinstance(bound, MethodType) and bound.__self__ is self._part):
            raise TypeError("it is not an ordinary method")
        function: Any = getattr(bound.__func__, "py_func", bound.__func__)
        self._seen.add(name)
        for attribute in _names(function.__code__, "LOAD_ATTR", "LOAD_METHOD"):
            if attribute not in self._seen and hasattr(self._part, attribute):
                self._seen.add(attribute)
                self._lay_out(attribute, getattr(self._part, attribute))
        return self._function(function)

    def _lay_out(self, name: str, value: Any) -> None:
        self.facts.append(name)
        if isinstance(value, MethodType):
            self.layout.methods[name] = numba.njit(self.method(name), boundscheck=True)
        elif callable(value):
            self.layout.functions[name] = self._frozen(value, [])
        elif isinstance(value, int | float | np.generic | tuple | list | np.ndarray):
            array = np.asarray(value)
            if array.ndim <= 1 and array.dtype.kind in _SCALARS:
                kind = "array" if array.ndim else _SCALARS[array.dtype.kind]
                self.layout.slots[name] = Slot(kind, len(self.numbers), array.size)
                self.numbers += array.ravel().tolist()
                self.facts.append(self.layout.slots[name])

    def _function(self, function: FunctionType) -> FunctionType:
        code, scope = function.__code__, function.__globals__
        attributes = _names(code, "LOAD_ATTR", "LOAD_METHOD")
        self.facts += [
            (inner.co_code, inner.co_names, [c for c in inner.co_consts if not inspect.iscode(c)])
            for inner in _nested(code)
        ]
        read = [name for name in _names(code, "LOAD_GLOBAL") if name in scope]
        names = {name: self._frozen(scope[name], attributes) for name in read}
        cells = [
            self._frozen(cell.cell_contents, attributes) for cell in function.__closure__ or ()
        ]
        defaults = self._frozen(function.__defaults__, attributes)
        # numba would put a closure's contents into its cache key, with ids that never recur.
        self.repeatable &= not cells
        names["__name__"] = scope.get("__name__")
        return FunctionType(code, names, None, defaults, tuple(map(CellType, cells)))

    def _frozen(self, value: Any, attributes: list[str]) -> Any:
        """Return what compiled code should see for `value`, of which it may read `attributes`."""
        value = getattr(value, "py_func", value) if callable(value) else value
        owner = (
            value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
        )
        known = isinstance(value, np.ufunc) or str(owner).partition(".")[0] in _KNOWN_TO_NUMBA
        if known and not hasattr(value, "ufunc"):  # one made by numba.vectorize is the user's
            self.facts.append((owner, getattr(value, "__name__", None) or repr(value)))
        elif isinstance(value, FunctionType):
            return numba.njit(self._function(value), boundscheck=True)
        elif isinstance(value, ModuleType):
            module = ModuleType(value.__name__)
            for at, name in enumerate(attributes):
                if name in vars(value):
                    others = attributes[:at] + attributes[at + 1 :]
                    setattr(module, name, self._frozen(vars(value)[name], others))
            return module
        elif isinstance(value, np.ndarray):
            self.facts.append((value.dtype.str, value.shape, value.tobytes()))
            return value.copy()
        elif type(value) is tuple:
            self.facts.append(len(value))
            return tuple(self._frozen(item, attributes) for item in value)
        else:
            plain = isinstance(value, int | float | str | np.generic | None)
            self.facts.append(repr(value) if plain else id(value))
            self.repeatable &= plain
        return value


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _names(code: CodeType, *operations: str) -> list[str]:
    """Return the names that these operations use in a function and in those that it defines."""
    steps = (step for inner in _nested(code) for step in dis.get_instructions(inner))
    return sorted({step.argval for step in steps if step.opname in operations})
