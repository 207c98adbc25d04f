"""A digest that changes when a solver or a problem does, and is the same in every process.

Installed code counts by its name. Any other counts by what it does, so that a study does not resume
with the results of a rule that has since been edited.
"""

import dis
import functools
import hashlib
import inspect
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from importlib.metadata import distribution
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import attrs
import numpy as np


def fingerprint(value: Any) -> str:
    """Return the digest of a value, in hexadecimal."""
    met: dict[int, tuple[Any, bytes]] = {}  # holding an object keeps its id its own

    def digest(item: Any) -> bytes:
        if isinstance(item, None | int | float | complex | str | np.generic | range | PurePath):
            return f"{item!r};".encode(errors="backslashreplace")
        if isinstance(item, bytes):
            return hashlib.sha256(item).digest()
        if id(item) not in met:
            met[id(item)] = item, b"cycle"
            met[id(item)] = item, digest(b"".join(map(digest, _pieces(item))))
        return met[id(item)][1]

    return digest([value]).hex()[:16]


def _pieces(item: Any) -> Iterator[Any]:
    """Yield what makes up an object."""
    match item:
        case np.ndarray():
            yield from (item.shape, item.dtype.str)
            yield item.tolist() if item.dtype.hasobject else item.tobytes()
        case list() | tuple():
            yield from item
        case set() | frozenset():
            yield from sorted(map(fingerprint, item))
        case Mapping():
            yield from item.items()
        case ModuleType():
            yield item.__name__
        case CodeType():
            yield from (item.co_code, item.co_consts, item.co_names)
        case FunctionType():
            yield from _function(item)
        case MethodType():
            yield from (item.__func__, item.__self__)
        case functools.partial():
            yield from (item.func, item.args, item.keywords)
        case property():
            yield item.fget
        case type():
            yield from _class(item)
        case _:
            yield from _instance(item)


def _function(function: FunctionType) -> Iterator[Any]:
    yield function.__qualname__
    if function.__closure__ or not _installed(function.__module__):
        yield function.__defaults__, function.__kwdefaults__
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not yet assigned
            yield None
    if not _installed(function.__module__):
        yield function.__code__
        yield [function.__globals__.get(name) for name in _names(function.__code__)]


def _names(code: CodeType) -> Iterator[str]:
    """Yield the global names that a function and those within it read."""
    yield from (op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _class(cls: type) -> Iterator[Any]:
    yield cls.__qualname__
    if not _installed(cls.__module__):
        yield cls.__bases__
        written = () if attrs.has(cls) else ("__init__",)
        for name, member in sorted(vars(cls).items()):
            if not name.startswith(("__", "_abc")) or name in ("__call__", *written):
                yield name, member


def _instance(item: Any) -> Iterator[Any]:
    yield type(item)
    if hasattr(item, "tocoo"):
        matrix = item.tocsr(copy=True)
        matrix.sum_duplicates()
        yield from (matrix.shape, matrix.data, matrix.indices, matrix.indptr)
    elif attrs.has(type(item)):
        yield [getattr(item, f.name) for f in attrs.fields(type(item)) if f.init and f.repr]
    elif inspect.isroutine(item) or hasattr(item, "__wrapped__") or isinstance(item, np.ufunc):
        yield getattr(item, "__wrapped__", None) or getattr(item, "__name__", None)
    elif not _installed(type(item).__module__):
        slots = getattr(item, "__slots__", ())
        yield getattr(item, "__dict__", None), [getattr(item, name, None) for name in slots]
    else:
        yield re.sub(r"0x[0-9a-fA-F]+", "", repr(item))
        state = getattr(item, "__dict__", {})
        yield [(k, v) for k, v in state.items() if callable(v) or isinstance(v, np.ndarray | tuple)]


@functools.cache
def _installed(module: str | None) -> bool:
    """Return whether a module is Python's, ours, or in the environment's packages."""
    package = (module or "").partition(".")[0]
    ours = {point.module.partition(".")[0] for point in distribution("equipoise").entry_points}
    if package == "__main__":
        return False
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    within = file.startswith(sysconfig.get_path("purelib")) or "-packages" in file
    return within or package in ours or package in sys.stdlib_module_names
