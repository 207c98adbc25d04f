"""Options that hold another part."""

from typing import Any, cast

import equipoise as eq


def _held(role: str, value: Any) -> Any:
    if value is None:
        raise eq.InputError(f"a {role.replace('_', ' ')} is needed, got None")
    return getattr(eq.Solver(**{role: value}), role)


def as_reference(value: eq.Reference | str) -> eq.Reference:
    """Convert a field that holds another reference, given as an object or a spec."""
    return cast(eq.Reference, _held("reference", value))


def as_line_search(value: eq.LineSearch | str) -> eq.LineSearch:
    """Convert a field that holds another line search, given as an object or a spec."""
    return cast(eq.LineSearch, _held("line_search", value))
