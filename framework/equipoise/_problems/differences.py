"""Gradients by finite differences, with a bound on their error."""

from collections.abc import Callable

import numpy as np

from equipoise._arrays import EPS, Indices, Vector

_FIRST_STEP = 2.0**-6
_RETRIES = 6


def partial_derivatives(
    fun: Callable[[Vector], float], x: Vector, bounds: tuple[Vector, Vector]
) -> tuple[Vector, Vector]:
    """Return the gradient of `fun` at `x`, and the estimated error of each entry.

    `fun` is evaluated within `bounds` only. A fixed variable has derivative 0.
    """
    from scipy.differentiate import derivative

    lower, upper = bounds
    centre = fun(x)

    def along(offsets: Vector, which: Indices) -> Vector:
        values = np.zeros(offsets.shape)
        for at, i in np.ndenumerate(np.broadcast_to(which, offsets.shape).astype(np.intp)):
            if offsets[at]:
                trial = x.copy()
                trial[i] = min(max(x[i] + offsets[at], lower[i]), upper[i])
                values[at] = fun(trial) - centre
        return values

    below, above = x - lower, upper - x
    # Powers of two, so that nearly every `x + step` is exact.
    reach = np.minimum(_FIRST_STEP * np.maximum(1.0, np.abs(x)), np.maximum(below, above))
    step = np.ldexp(0.5, np.frexp(reach)[1])
    slopes, errors = np.zeros(x.size), np.where(reach > 0, np.inf, 0.0)
    pending = np.flatnonzero(reach > 0)
    for _ in range(_RETRIES):
        if not pending.size:
            break
        side = np.where(np.minimum(below, above) >= step, 0, np.where(above >= below, 1, -1))
        rounding = 2 * EPS * abs(centre) / step[pending]
        with np.errstate(all="ignore"):
            found = derivative(
                along,
                np.zeros(pending.size),
                args=(pending,),
                order=6,
                initial_step=step[pending],
                step_direction=side[pending],
                maxiter=6,
                tolerances={"atol": max(1e-10, 16 * float(rounding.min())), "rtol": 1e-6},
            )
        error = np.nan_to_num(found.error + rounding * 2.0**found.nit, nan=np.inf, posinf=np.inf)
        better = error < errors[pending]
        slopes[pending[better]], errors[pending[better]] = found.df[better], error[better]
        # The function may be undefined, or vary too fast, at this distance: look closer.
        pending = pending[~found.success & (better | np.isinf(errors[pending]))]
        step /= 256
    return np.where(np.isinf(errors), np.nan, slopes), errors
