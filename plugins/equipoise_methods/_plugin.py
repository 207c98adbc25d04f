"""Registration of the built-in parts and methods."""

import inspect
import re
from collections.abc import Callable
from typing import Any

import equipoise as eq
import equipoise_methods as methods
from equipoise.toolkit import Theorem, role_of
from equipoise_methods._auto import choose
from equipoise_methods._theorems import THEOREMS


def _exported(keep: Callable[[Any], object]) -> dict[str, Any]:
    """Return exports by their names in specs: ZhangHager is zhang-hager, and df_sane df-sane."""
    found = ((name, getattr(methods, name)) for name in methods.__all__)
    return {re.sub(r"_|\B(?=[A-Z])", "-", name).lower(): it for name, it in found if keep(it)}


@eq.hook
def equipoise_parts() -> dict[str, type]:
    return _exported(role_of)


@eq.hook
def equipoise_methods() -> dict[str, Callable[..., eq.Solver]]:
    return _exported(inspect.isfunction)


@eq.hook
def equipoise_theorems() -> dict[str, Theorem]:
    return THEOREMS


@eq.hook(trylast=True)
def equipoise_auto(problem: eq.Problem) -> eq.Solver | None:
    return choose(problem)
