"""Array types, and the conversion of what users pass into them."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from equipoise._errors import InputError

Vector: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Index: TypeAlias = slice | Indices

EPS = float(np.finfo(np.float64).eps)


def read_only(array: Vector) -> Vector:
    """Return `array`, protected from the parts and user functions that it is lent to."""
    array.flags.writeable = False
    return array


def real_array(value: Any, name: str) -> Vector:
    """Return a private float copy of `value`, which must hold real numbers only."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf" or (array.dtype.kind == "O" and None not in array):
            return np.array(array, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold real numbers, got {value!r:.80}")


def vector(value: Any, name: str, *, finite: bool = True) -> Vector:
    """Return a read-only copy of a number or a one-dimensional sequence of numbers."""
    array = real_array(value, name)
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or one-dimensional, got shape {array.shape}")
    if array.size == 0:
        raise InputError(f"{name} is empty: there must be at least one variable")
    bad = ~np.isfinite(array) if finite else np.isnan(array)
    if bad.any():
        where = f"[{bad.argmax()}]" if array.ndim else ""
        raise InputError(f"{name}{where} is {array.flat[bad.argmax()]}")
    return read_only(array)


def returned(value: Any, shape: tuple[int, ...], name: str) -> Vector:
    """Return a copy of what the user's function `name` returned, checked against `shape`."""
    array = real_array(value, f"the value of {name}")
    if array.shape == shape:
        return array
    if array.squeeze().shape == tuple(n for n in shape if n != 1):
        return array.reshape(shape)
    wanted = f"shape {shape}" if shape else "a scalar"
    raise InputError(f"{name} must return {wanted}, got shape {array.shape}")


def scalar(value: Any, name: str) -> Any:
    """Return the number that the user's function `name` returned, in the precision that it has."""
    return value if isinstance(value, float | np.floating) else returned(value, (), name)[()]


def returned_matrix(value: Any, shape: tuple[int, ...], name: str) -> Any:
    """Like `returned`, but a sparse matrix or a `LinearOperator` stays what it is."""
    if not (hasattr(value, "tocsr") or hasattr(value, "matvec")):
        return returned(value, shape, name)
    if value.shape != shape:
        raise InputError(f"{name} must return shape {shape}, got shape {value.shape}")
    return value


def norm(array: Vector) -> float:
    """Return the Euclidean norm, also where the squares overflow or underflow."""
    largest = float(np.abs(array).max(initial=0.0))
    if not 0.0 < largest < np.inf:
        return largest
    scaled = array / largest
    return largest * float(np.sqrt(scaled @ scaled))
