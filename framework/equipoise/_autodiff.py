"""Derivatives by JAX, which is an extra."""

from collections.abc import Callable
from typing import Any

import numpy as np

from equipoise._machine import missing_extra


def autodiff(fun: Callable[..., Any], order: int = 1) -> tuple[Callable[..., Any], ...]:
    """Return a JAX function and its derivatives in its first argument, in double precision.

    They come in the order that problems take them: `Equations(*autodiff(fun))` and
    `Minimization(*autodiff(fun, order=2))`.
    """
    try:
        import jax
    except ImportError as error:
        raise missing_extra("jax", "autodiff") from error

    def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
        jitted = jax.jit(function)

        def call(*arguments: Any) -> Any:
            with jax.enable_x64(True):
                return np.asarray(jitted(*arguments))

        return call

    chain = [lambda *arguments: jax.numpy.asarray(fun(*arguments))]
    for level in range(order):
        chain.append((jax.jacfwd if level else jax.jacrev)(chain[-1]))
    return tuple(map(compiled, chain))
