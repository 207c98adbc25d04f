"""What the user calls a problem's variables and rows."""

from collections.abc import Iterable, Sequence

from equipoise._support.errors import InputError

_LISTED = 5

Names = tuple[str, ...] | None


def as_names(names: Iterable[str] | None) -> Names:
    """Return the names that the user gave, if any."""
    if names is None:
        return None
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"names must be a list with one for each entry, got {names!r:.80}")
    return tuple(map(str, names))


def variable_name(problem: object, j: int) -> str:
    """Return what a problem calls a variable."""
    names = getattr(problem, "variable_names", None)
    return str(names[j]) if names else f"x[{j}]"


def check_count(names: Names, count: int, field: str, what: str) -> None:
    """Refuse names that are not one for each entry."""
    if names is not None and len(names) != count:
        raise InputError(f"{field} has {len(names)} names, but there are {count} {what}")


def listed(items: Sequence[str], count: int | None = None) -> str:
    """Return the first few of `count` items as a list in words."""
    shown, count = list(items[:_LISTED]), len(items) if count is None else count
    if count > len(shown):
        shown.append(f"{count - len(shown):,} more")
    return " and ".join(filter(None, (", ".join(shown[:-1]), shown[-1])))
