"""Registration of the checks, their specimens and commands, and the watch."""

import functools
from collections.abc import Callable
from typing import Any

import click
import numpy as np

import equipoise as eq
from equipoise.toolkit import Parts
from equipoise_conformance import _cli
from equipoise_conformance._checks import gaps, hygiene, reference, roads, selector
from equipoise_conformance._checks.directions import direction
from equipoise_conformance._checks.globalizations import (
    conclusions,
    extra,
    globalization,
    opposed,
    regions,
)
from equipoise_conformance._checks.line_searches import line_search
from equipoise_conformance._checks.merits import merit
from equipoise_conformance._model import Check
from equipoise_conformance._situations import functions, systems
from equipoise_conformance._watch import Watch


@eq.hook
def equipoise_checks() -> dict[str, Check]:
    of_parts = direction, line_search, reference, selector, merit
    modules = *of_parts, globalization, extra, regions, opposed, conclusions, gaps, roads, hygiene
    return {name: check for module in modules for name, check in module.CHECKS.items()}


@eq.hook
def equipoise_specimens() -> dict[str, Callable[[np.random.Generator], eq.Instance]]:
    sets = functions.SETS | functions.PRODUCTS
    quadratics = {
        f"a quadratic over {name}": functools.partial(functions.easy, make)
        for name, make in sets.items()
    }
    return {
        **quadratics,
        "complementarity with every kind of bound": systems.complementarity,
        "constrained minimisation": systems.constrained,
        "equilibrium with a bifunction": systems.equilibrium,
        "equilibrium with an affine map": systems.inequality,
        "equations": systems.equations,
        "game of two players": systems.game,
    }


@eq.hook
def equipoise_commands() -> dict[str, click.Command]:
    return {"check": _cli.check, "new-plugin": _cli.new_plugin}


@eq.hook
def equipoise_watch(parts: Parts, problem: eq.Problem, x0: Any) -> Watch:
    return Watch(parts, problem, x0)
