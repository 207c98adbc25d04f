"""Numeric options, checked where they are given."""

import math
import operator
from numbers import Integral, Real
from typing import Any, TypeVar

import attrs

from equipoise._errors import InputError

Number = TypeVar("Number", int, float)

_RELATIONS = {
    "above": operator.gt,
    "at_least": operator.ge,
    "below": operator.lt,
    "at_most": operator.le,
}


def number(value: Any, name: str, kind: type[Number], **limits: float | None) -> Number:
    """Return `value` as an int or float, within `limits`; infinite only if a limit says so."""
    fits = type(value) is kind or (
        isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
    )
    fits = fits and (abs(value) < 1e308 or value == limits.get("at_most"))
    for relation, limit in limits.items():
        fits = fits and (limit is None or _RELATIONS[relation](value, limit))
    if fits:
        return kind(value)
    wanted = " and".join(
        f" {relation.replace('_', ' ')} {limit:g}"
        for relation, limit in limits.items()
        if limit is not None and math.isfinite(limit)
    )
    noun = "an integer" if kind is int else "a number"
    raise InputError(f"{name} must be {noun}{wanted}, got {value!r:.80}")


def option(
    default: Number,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
) -> Number:
    """Declare a numeric field of an attrs class, checked at construction.

    The field is an integer if its default is one. It must be finite unless `at_most=math.inf`.
    """
    limits = {"above": above, "at_least": at_least, "below": below, "at_most": at_most}

    def check(part: object, field: Any, value: Any) -> None:
        converted = number(value, field.name, type(default), **limits)
        object.__setattr__(part, field.name, converted)

    return attrs.field(default=default, validator=check)
