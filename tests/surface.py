"""The public surface, a promise on each line. `python -m tests.surface` rewrites the list."""

import enum
import importlib
import inspect
import re
from pathlib import Path

import attrs
import click

from equipoise._discovery.hooks import Hooks
from equipoise._discovery.registry import shown
from equipoise.cli import main
from equipoise.toolkit import ROLES, registry

LIST = Path(__file__).with_name("surface.txt")
MODULES = [
    "equipoise",
    "equipoise.assumptions",
    "equipoise.cli",
    "equipoise.matrices",
    "equipoise.studies",
    "equipoise.toolkit",
    "equipoise_conformance",
    "equipoise_methods",
    "equipoise_problems",
    "equipoise_pyomo",
    "equipoise_traffic",
]
# Users never name these, but are handed them.
RETURNED = [
    "equipoise._derivatives.check:DerivativeReport",
    "equipoise._derivatives.check:Mismatch",
    "equipoise._problems.monotonicity:BifunctionReport",
    "equipoise._problems.monotonicity:Witness",
    "equipoise._discovery.registry:Entry",
    "equipoise._discovery.registry:Failure",
    "equipoise._discovery.registry:Registry",
    "equipoise._theory.theorems:Coverage",
    "equipoise._theory.theorems:Explanation",
    "equipoise_conformance._specimens:Specimen",
    "equipoise_traffic._reports.analysis:Selection",
    "equipoise_traffic._reports.analysis:Skims",
    "equipoise_traffic._assign:Anarchy",
    "equipoise_traffic._model.solution:PathFlow",
]
# Only Equipoise makes these, so their constructors are private.
GIVEN = {"Evaluation", "Finding", "Iterate", "Outcome", "Probe", "Profile", "Record", "Report"}
GIVEN |= {"Results", "Run", "RunOptions", "Section", "System"}
PRIVATE = {"Solver.lower", "System.conditions", "System.estimate", "System.notes"}
# What `auto` goes by, and what passes between the loop and a built-in globalization.
PRIVATE |= {"System.at_rounding", "System.conflict", "System.runaways", "System.wrong_derivatives"}
PRIVATE |= {"System.lend", "Evaluation.escape", "Rescue.leaves_saddles", "Run.dropped"}
PRIVATE |= {"System.pole", "Evaluation.at_rounding", "ColumnGeneration.obstacle", "Turns.rows"}
KINDS = [*ROLES, "method", "adapter", "link_cost", "problem", "problem_set"]


def ours(thing):
    return getattr(thing, "__module__", "").startswith("equipoise")


def signature(function):
    """Return the parameters and their defaults, without annotations."""

    class Default(str):
        __repr__ = str.__str__

    def plain(parameter):
        if parameter.default is not parameter.empty:
            parameter = parameter.replace(default=Default(shown(parameter.default)))
        return parameter.replace(annotation=parameter.empty)

    return inspect.Signature(map(plain, inspect.signature(function).parameters.values()))


def members(name, cls):
    """Yield a class's own members, and those of its private bases."""
    made = not (issubclass(cls, Exception | enum.Enum) or getattr(cls, "_is_protocol", False))
    bases = [base for base in cls.__mro__ if ours(base)]
    yield f"{name}{signature(cls) if made and cls.__name__ not in GIVEN else ''}"
    found = {key: value for base in reversed(bases) for key, value in vars(base).items()}
    found |= dict.fromkeys(attrs.fields_dict(cls) if attrs.has(cls) else ())
    described = (cls.__doc__ or "").partition("Attributes:")[2]
    found |= dict.fromkeys(re.findall(r"(?m)^ +(\w+): ", described))
    for key, value in sorted(found.items()):
        function = getattr(value, "__func__", value)
        if not (key.startswith("_") or f"{cls.__name__}.{key}" in PRIVATE):
            yield f"{name}.{key}{signature(function) if inspect.isfunction(function) else ''}"


def names(module):
    public = [name for name, value in vars(module).items() if not name.startswith("_")]
    own = [
        name for name in public if getattr(vars(module)[name], "__module__", "") == module.__name__
    ]
    return sorted(getattr(module, "__all__", own))


def python():
    for module in map(importlib.import_module, MODULES):
        for name in names(module):
            value, name = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value) and ours(value):
                yield from members(name, value)
            else:
                yield f"{name}{signature(value) if inspect.isfunction(value) else ''}"
    for path in RETURNED:
        module, name = path.split(":")
        yield from list(members(name, getattr(importlib.import_module(module), name)))[1:]
    yield from (line for line in members("hook", Hooks) if "." in line)


def specs():
    for entry in registry().of_kind(*KINDS, "check"):
        if entry.distribution == "equipoise":
            options = entry.options if entry.kind in KINDS else {}
            yield f"{entry.kind} {entry.name}"
            yield from (f"{entry.kind} {entry.name}({o}={shown(v)})" for o, v in options.items())


def commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        for parameter in main.get_command(context, name).params:
            words = (
                parameter.opts if isinstance(parameter, click.Option) else [parameter.name.upper()]
            )
            yield from (f"equipoise {name} {word}" for word in words)


def surface():
    return [*python(), *specs(), *commands()]


if __name__ == "__main__":
    LIST.write_text("".join(f"{line}\n" for line in surface()), encoding="utf-8")
