"""The hooks by which a plugin supplies things. Each implementation is marked `@eq.hook`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

import pluggy

if TYPE_CHECKING:
    import click

    from equipoise._problems.base import Instance, Problem
    from equipoise._solver import Solver

GROUP = "equipoise"

hook = pluggy.HookimplMarker(GROUP)
_specification = pluggy.HookspecMarker(GROUP)


class Hooks:
    """What a plugin may implement."""

    @_specification
    def equipoise_parts(self) -> Mapping[str, type]:
        """Return classes of parts by name. A class's method tells its role."""
        raise NotImplementedError

    @_specification
    def equipoise_methods(self) -> Mapping[str, Callable[..., Solver]]:
        """Return functions that make solvers, by name. Their arguments are the options."""
        raise NotImplementedError

    @_specification
    def equipoise_problems(self) -> Mapping[str, Callable[..., Instance]]:
        """Return functions that make problems, by name. Their arguments are the options."""
        raise NotImplementedError

    @_specification
    def equipoise_commands(self) -> Mapping[str, click.Command]:
        """Return subcommands of `equipoise`, by name."""
        raise NotImplementedError

    @_specification(firstresult=True)
    def equipoise_auto(self, problem: Problem) -> Solver | None:
        """Return the solver that `method="auto"` means for a problem that this plugin knows."""
