"""Weighted means of the last few values."""

from typing import Any

import attrs
import numpy as np

import equipoise as eq
from equipoise import assumptions
from equipoise.toolkit import number
from equipoise_methods.references._max import window_guarantees


def _as_weights(value: Any) -> str | tuple[float, ...]:
    if isinstance(value, list | tuple | np.ndarray):
        return tuple(number(each, "a weight", float, at_least=0) for each in value)
    if value not in ("level", "geometric"):
        raise eq.InputError(f"weights must be 'level', 'geometric' or numbers, got {value!r:.80}")
    return str(value)


@attrs.frozen
class Mean:
    """The merit may rise to a weighted mean of its last `window` values: (2.12) in Galli (2020).

    The slack is that mean less the current value, and at least 0.

    Attributes:
        window: The number of values, the current one included.
        weights: Newest first. "level" is 1, eta^2, eta^2, ...: the plain mean of (2.4) for eta = 1,
            and otherwise (2.28) of Hu, Huang and Lu. "geometric" is 1 - eta, eta (1 - eta), ...,
            with all the rest on the oldest value: (2.31). Or numbers, as in Ulbrich's (2.12),
            which are scaled to the sum 1 over the values that exist.
        eta: See `weights`; 0 is monotone. By default 1, and 0.85 for "geometric".
    """

    window: int = eq.option(10, at_least=1, at_most=1e7)
    weights: str | tuple[float, ...] = attrs.field(default="level", converter=_as_weights)
    eta: float | None = None

    _shares: eq.Vector = attrs.field(init=False, repr=False, eq=False)
    _rest_on_oldest: bool = attrs.field(init=False, repr=False, eq=False)

    def __attrs_post_init__(self) -> None:
        geometric, ages = self.weights == "geometric", np.arange(self.window)
        if isinstance(self.weights, str):
            eta = (0.85 if geometric else 1.0) if self.eta is None else self.eta
            eta = number(eta, "eta", float, at_least=0, at_most=1)
            shares = (1 - eta) * eta**ages if geometric else np.where(ages, eta * eta, 1.0)
        elif self.eta is not None:
            raise eq.InputError("eta would be ignored: the weights are given as numbers")
        elif len(shares := np.array(self.weights)) != self.window or not shares[0] > 0:
            raise eq.InputError(
                f"weights must be {self.window} numbers, as many as window, and the first positive"
            )
        object.__setattr__(self, "_shares", shares)
        object.__setattr__(self, "_rest_on_oldest", geometric)

    @property
    def guarantees(self) -> tuple[assumptions.Assumption, ...]:
        return window_guarantees(self.window == 1 or self.eta == 0)

    def slack(self, past: eq.Past) -> float:
        height = total = 0.0  # of each value above the current one, and their weighted sum
        weight = float(self._shares[0])
        for age in range(past.changes.size):
            height -= float(past.changes[age])
            total += float(self._shares[age + 1]) * height
            weight += float(self._shares[age + 1])
        return max(0.0, total + (1 - weight) * height if self._rest_on_oldest else total / weight)
