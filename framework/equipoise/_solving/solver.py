"""Solvers as compositions of parts."""

import functools
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Unpack

import attrs

from equipoise._discovery.parts import as_part
from equipoise._discovery.registry import registry
from equipoise._optimality.system import NEWTON_DEFAULTS
from equipoise._problems.base import Problem
from equipoise._problems.minimization import DESCENT_DEFAULTS
from equipoise._roles import ROLES
from equipoise._roles import declarations as typed
from equipoise._roles.direction import Direction
from equipoise._roles.globalization import Globalization, Parts
from equipoise._roles.line_search import LineSearch
from equipoise._roles.merit import MeritFunction
from equipoise._roles.reference import Reference
from equipoise._roles.selector import BlockSelector
from equipoise._support.errors import InputError
from equipoise._theory.theorems import Explanation, Supplier
from equipoise.assumptions import CONSTRAINED, guarantees_of, needs_of

_USUAL_DEFAULTS = (DESCENT_DEFAULTS, NEWTON_DEFAULTS)


@functools.lru_cache(256)
def _built(spec: str, kind: str) -> Any:
    """Return a default part or a named method. They never change, so each is made once."""
    return registry().build(spec, kind)


def _default(given: object, role: str, source: str) -> Any:
    """Return the part that a problem or a globalization offers, by a spec or as an object."""
    if isinstance(given, str):
        return _built(given, role)
    try:
        return as_part(given, role)
    except InputError as error:
        raise InputError(f"in {source}, {error}") from None


@attrs.frozen(init=False, repr=False)
class Solver:
    """A method, composed of parts. It is a value: reuse it, share it among threads, pickle it.

    Each part is an object or a spec such as `"max(window=10)"`. A role that is left open is
    filled from the `defaults` of the problem.
    """

    globalization: Globalization | None
    merit: MeritFunction | None
    selector: BlockSelector | None
    direction: Direction | None
    line_search: LineSearch | None
    reference: Reference | None

    def __init__(
        self,
        *,
        direction: typed.GivenDirection[typed.Declared] = None,
        line_search: typed.GivenLineSearch[typed.Declared] = None,
        reference: typed.GivenReference[typed.Declared] = None,
        selector: typed.GivenBlockSelector[typed.Declared] = None,
        merit: typed.GivenMeritFunction[typed.Declared] = None,
        globalization: typed.GivenGlobalization[typed.Declared] = None,
    ) -> None:
        given = (globalization, merit, selector, direction, line_search, reference)
        for role, value in zip(ROLES, given, strict=True):
            object.__setattr__(self, role, None if value is None else as_part(value, role))

    def __repr__(self) -> str:
        listed = (f"{role}={registry().spec(part)!r}" for role, part in self._given())
        return f"Solver({', '.join(listed)})"

    def __call__(self, fun: Callable[..., Any], x0: Any, *args: Any, **keywords: Any) -> Any:
        """Minimise as a custom method of SciPy's: `minimize(fun, x0, method=solver)`."""
        from equipoise._solving.scipy_bridge import minimize

        return minimize(self._parts_within_bounds, fun, x0, *args, **keywords)

    def _parts_within_bounds(self, problem: Problem) -> Parts:
        """Fill open roles so that no function is called outside the bounds, as in SciPy."""
        chosen = dict(self._given()).keys() & {"globalization", "merit", "direction"}
        if chosen or CONSTRAINED not in guarantees_of(problem):
            return self.parts_for(problem)
        merit = "fischer-burmeister(penalty=0.2, feasible=True)"
        return self.replace(merit=merit, direction="projected-newton").parts_for(problem)

    def lower(self) -> str:
        """Return SciPy's name for any custom method. Its `shgo` takes a method for a string."""
        return "_custom"

    def _given(self) -> Iterator[tuple[str, Any]]:
        return ((role, part) for role in ROLES if (part := getattr(self, role)) is not None)

    def replace(self, **parts: Unpack[typed.GivenParts[typed.Declared]]) -> "Solver":
        """Return this solver with other parts in the named roles. None leaves a role as it is."""
        changes: dict[str, Any] = {role: p for role, p in parts.items() if p is not None}
        return attrs.evolve(self, **changes)

    def _filled(self, defaults: Mapping[str, object], problem: Problem | None) -> Parts:
        """Return the parts, with those of `defaults` in the open roles."""
        given = dict(self._given())
        chosen, source = dict(given), f"{type(problem).__name__}.defaults"
        for role in (role for role in ROLES if role not in given):  # the globalization is first
            offered = getattr(chosen.get("globalization"), "merits", ()) if role == "merit" else ()
            for merit in (_default(each, role, "the globalization's merits") for each in offered):
                if problem is None or needs_of(merit) <= guarantees_of(problem):
                    chosen[role] = merit
                    break
            else:
                chosen[role] = _default(defaults.get(role), role, source)
        parts = Parts(**chosen)
        used = parts.in_use()
        if unused := [role for role in given if role not in used]:
            raise InputError(
                f"{_named('globalization', parts.globalization)} would ignore "
                f"{_named(unused[0], given[unused[0]])}: leave that role open"
            )
        return parts

    def parts_for(self, problem: Problem) -> Parts:
        """Return the parts that would run on `problem`, or refuse a pairing that cannot run."""
        return _compatible(self._filled(problem.defaults, problem), problem)

    def explain(self, problem: Problem | None = None) -> Explanation:
        """Return which theorem covers this composition, or what it lacks.

        Without a problem, the open roles are filled as for the first problem class that suits the
        given parts.
        """
        parts = self._parts_for_any() if problem is None else self.parts_for(problem)
        suppliers = {
            role: Supplier(registry().spec(part), part) for role, part in parts.in_use().items()
        }
        if problem is not None:
            suppliers["problem"] = Supplier(type(problem).__name__, problem)
        return Explanation(suppliers, [entry.factory for entry in registry().of_kind("theorem")])

    def _parts_for_any(self) -> Parts:
        refusals = []
        for defaults in _USUAL_DEFAULTS:
            try:
                return _compatible(self._filled(defaults, None), None)
            except InputError as error:
                refusals.append(error)
        raise refusals[0]


@attrs.frozen(init=False, repr=False)
class Tuned(Solver):  # type: ignore[override]
    """A `plain` solver with faster parts in some roles, for a plugin's "auto".

    Their shortcuts would hide how well another part does, so `replace` starts from `plain`.
    """

    plain: Solver

    def __init__(self, plain: Solver, **parts: Unpack[typed.GivenParts[typed.Declared]]) -> None:
        super().__init__(**dict(plain.replace(**parts)._given()))
        object.__setattr__(self, "plain", plain)

    def replace(self, **parts: Unpack[typed.GivenParts[typed.Declared]]) -> Solver:
        named = any(part is not None for part in parts.values())
        return self.plain.replace(**parts) if named else self


def _compatible(parts: Parts, problem: Problem | None) -> Parts:
    """Return `parts` if every need is met; without a problem, every need of another part."""
    used = parts.in_use()
    present = {"problem": problem, **used}
    supplied = frozenset().union(*map(guarantees_of, present.values()))
    for role, part in used.items():
        for need in sorted(needs_of(part) - supplied, key=str):
            if need.role == "problem" and problem is None:
                continue
            other = present.get(need.role)
            partner = f"no {need.role}" if other is None else _named(need.role, other)
            raise InputError(
                f"{_named(role, part)} cannot run with {partner}: "
                f"it needs {need.name}, that is, {need.statement}"
            )
    return parts


def _named(role: str, part: object) -> str:
    name = type(part).__name__ if role == "problem" else registry().spec(part)
    return f"the {role.replace('_', ' ')} {name}"


def as_solver(method: Solver | str, problem: Problem | None = None) -> Solver:
    """Return the solver that `method` means for `problem`: "auto", a spec, or itself."""
    if isinstance(method, Solver):
        return method
    if not isinstance(method, str):
        raise InputError(f"method must be 'auto', a method's name or a Solver, got {method!r:.80}")
    if method == "auto" and problem is None:
        raise InputError("what 'auto' means depends on the problem: name one")
    if method == "auto":
        return registry().ask("equipoise_auto", problem=problem) or Solver()
    solver = _built(method, "method")
    if not isinstance(solver, Solver):
        raise InputError(f"the method {method} gave {solver!r:.80}, which is no Solver")
    return solver
