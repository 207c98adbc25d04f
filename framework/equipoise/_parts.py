"""What users give as a part, and the parts of one run."""

from typing import Any

import attrs

from equipoise._backtracking import backtrack
from equipoise._errors import InputError
from equipoise._protocols import (
    ROLES,
    BlockSelector,
    Direction,
    Globalization,
    LineSearch,
    MeritFunction,
    Reference,
)
from equipoise._registry import registry

_UNSETTLED = type(attrs.field())


def as_part(value: Any, role: str) -> Any:
    """Return the part that a user means by a spec, a class or an object."""
    part = registry().build(value, role) if isinstance(value, str) else value
    if not callable(getattr(part, ROLES[role], None)):
        hint = ". Add search = eq.backtrack to it." if hasattr(part, "forcing") else ""
        raise InputError(
            f"{role} must be a spec or an object with the method {ROLES[role]}, "
            f"got {value!r:.80}{hint if role == 'line_search' else ''}"
        )
    part = part() if isinstance(part, type) else part
    name = type(part).__name__
    for option, default in vars(type(part)).items():
        if isinstance(default, _UNSETTLED):
            raise InputError(f"{name}.{option} is an option, so {name} needs @attrs.frozen")
    if getattr(type(part), "search", None) is backtrack:
        for needed in ("forcing", "shrink"):
            if not hasattr(part, needed):
                raise InputError(f"{name} searches by backtrack, which needs its `{needed}`")
    return part


@attrs.frozen
class Parts:
    """A part for every role, as one problem settles them."""

    globalization: Globalization
    merit: MeritFunction
    selector: BlockSelector
    direction: Direction
    line_search: LineSearch
    reference: Reference

    def in_use(self) -> dict[str, Any]:
        """Return the parts that the globalization calls on, and itself, by role."""
        used = {"globalization", "merit", *getattr(self.globalization, "uses", ROLES)}
        return {role: getattr(self, role) for role in ROLES if role in used}
