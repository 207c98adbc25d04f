"""The options and the output of every command that solves something."""

import functools
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs
import click

from equipoise._display import outline
from equipoise._errors import InputError
from equipoise._files import is_stream
from equipoise._problems.base import Instance, Problem, Start
from equipoise._protocols import ROLES
from equipoise._registry import as_instance, registry
from equipoise._solve import solve
from equipoise._solver import Solver, as_solver

_Command = Callable[..., None]
_Decorator = Callable[[_Command], _Command]


def build_instance(spec: str) -> Instance:
    """Return the problem that a spec names, with its starts."""
    return as_instance(registry().build(spec, "problem"))


def print_json(value: Any) -> None:
    """Print one JSON value on standard output."""
    click.echo(json.dumps(value, indent=2, allow_nan=False))


@attrs.frozen
class RunOptions:
    """What the flags of `run_options` said."""

    tol: float
    method: str
    parts: Solver
    max_iter: int | None
    max_evals: int | None
    max_time: float | None
    seed: int
    watch: bool
    output: Path | None
    as_json: bool

    def keywords(self, problem: Problem) -> dict[str, Any]:
        """Return the arguments of `solve` that the flags set."""
        solver = as_solver(self.method, problem).replace(**attrs.asdict(self.parts, recurse=False))
        limits = {"max_iter": self.max_iter, "max_evals": self.max_evals, "max_time": self.max_time}
        return {"method": solver, "tol": self.tol, **limits, "seed": self.seed, "watch": self.watch}

    def finish(self, fields: dict[str, Any], write: Callable[[], object]) -> None:
        """Write the files, print a result's fields even if that fails, and exit with its code."""
        try:
            write()
        finally:
            if self.as_json:  # a command also spends time on reading and compiling
                print_json({"solve_seconds" if k == "seconds" else k: v for k, v in fields.items()})
            else:
                click.echo(outline(fields))
        click.get_current_context().exit(0 if fields["success"] else 1)

    def run(self, problem: Problem, x0: Start = None) -> None:
        """Solve and finish, with the solution in the output file."""
        result = solve(problem, x0, **self.keywords(problem))
        output = self.output
        self.finish(result.to_dict(), lambda: result.write(output) if output else None)


def check_output(path: Path) -> None:
    """Refuse a place that cannot be written now, not after the work."""
    folder = path.resolve().parent
    if is_stream(path):
        return
    if not folder.is_dir():
        raise InputError(f"cannot write {path}: there is no folder {folder}")
    if not os.access(folder, os.W_OK):
        raise InputError(f"cannot write {path}: the folder {folder} is read-only")


def _stacked(flags: Sequence[_Decorator], command: _Command) -> _Command:
    return functools.reduce(lambda function, flag: flag(function), reversed(flags), command)


def part_flags(*roles: str, multiple: bool = False) -> _Decorator:
    """Return a decorator that gives a command a flag for each role."""
    flags = [
        click.option(
            f"--{role.replace('_', '-')}",
            metavar="SPEC",
            multiple=multiple,
            help=f"Replace the method's {role.replace('_', ' ')}.",
        )
        for role in roles
    ]
    return functools.partial(_stacked, flags)


_FLAGS: list[_Decorator] = [
    click.option(
        "--tol",
        "--gap",
        type=float,
        default=1e-8,
        show_default=True,
        help="The residual to reach; in traffic, the relative gap.",
    ),
    click.option(
        "--method",
        metavar="SPEC",
        default="auto",
        show_default=True,
        help="A method, such as nida.",
    ),
    part_flags(*ROLES),
    click.option("--max-iter", type=int, help="Stop after this many steps."),
    click.option("--max-evals", type=int, help="Stop after this many evaluations."),
    click.option("--max-time", type=float, help="Stop after this many seconds."),
    click.option("--seed", type=int, default=0, help="The seed for parts that are random."),
    click.option("--watch", is_flag=True, help="Report the first assumption that a part breaks."),
    click.option(
        "--output",
        type=click.Path(dir_okay=False, readable=False, path_type=Path),
        help="Write the solution, or the best point found, to this file.",
    ),
    click.option("--json", "as_json", is_flag=True, help="Print the result as JSON."),
]


def run_options(command: _Command) -> _Command:
    """Give a command the common flags, which it receives as the argument `options`."""

    @functools.wraps(command)
    def wrapped(**given: Any) -> None:
        given["parts"] = Solver(**{role: given.pop(role) for role in ROLES})
        options = RunOptions(**{name: given.pop(name) for name in attrs.fields_dict(RunOptions)})
        if options.output is not None:
            check_output(options.output)
        command(options=options, **given)

    return _stacked(_FLAGS, wrapped)
