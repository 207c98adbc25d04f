"""Registration of the checks, their specimens and commands, and the watch."""

import functools
from collections.abc import Callable
from typing import Any

import click
import numpy as np

import equipoise as eq
from equipoise.toolkit import Parts
from equipoise_conformance import _cli, _functions, _systems
from equipoise_conformance._checks import (
    direction,
    gaps,
    globalization,
    hygiene,
    line_search,
    merit,
    reference,
    runs,
    selector,
)
from equipoise_conformance._model import Check
from equipoise_conformance._watch import Watch


@eq.hook
def equipoise_checks() -> dict[str, Check]:
    modules = direction, line_search, reference, selector, merit, globalization, runs, gaps, hygiene
    return {name: check for module in modules for name, check in module.CHECKS.items()}


@eq.hook
def equipoise_specimens() -> dict[str, Callable[[np.random.Generator], eq.Instance]]:
    sets = _functions.SETS | _functions.PRODUCTS
    quadratics = {
        f"a quadratic over {name}": functools.partial(_functions.easy, make)
        for name, make in sets.items()
    }
    return {
        **quadratics,
        "complementarity with every kind of bound": _systems.complementarity,
        "constrained minimisation": _systems.constrained,
        "equilibrium with a bifunction": _systems.equilibrium,
        "equilibrium with an affine map": _systems.inequality,
        "equations": _systems.equations,
    }


@eq.hook
def equipoise_commands() -> dict[str, click.Command]:
    return {"check": _cli.check, "new-plugin": _cli.new_plugin}


@eq.hook
def equipoise_watch(parts: Parts, problem: eq.Problem, x0: Any) -> Watch:
    return Watch(parts, problem, x0)
