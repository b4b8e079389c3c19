"""SciPy's conventions for arrays, matrices and results. SciPy is imported only when it is needed, since that takes long."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ._solver import Vector

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def reals(values: Any, name: str) -> Vector:
    """An array of floats. NumPy's own conversion would drop a mask or an imaginary part."""
    if type(values) is np.ndarray and values.dtype == float:
        return values
    if is_masked(values):
        raise ValueError(f"{name} has masked entries. Fill them, or leave them out.")
    array = np.asarray(values)
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real.")
    return array.astype(float, copy=False)


def is_masked(values: Any) -> bool:
    return isinstance(values, np.ndarray) and hasattr(values, "mask") and bool(values.mask.any())


def is_sparse(values: Any) -> bool:
    return hasattr(values, "tocoo")


def start_of(x0: ArrayLike) -> Vector:
    start = np.atleast_1d(reals(x0, "x0"))
    if start.ndim != 1:
        raise ValueError(f"x0 must be a vector, but has the shape {start.shape}.")
    return start


def side(values: ArrayLike) -> Vector:
    """SciPy lets one value stand for all, even in an array."""
    array = reals(values, "A bound")
    return array.reshape(()) if array.size == 1 else array


def bounds_of(bounds: Any) -> tuple[Vector | None, Vector | None]:
    """The bounds of a fit: a Bounds, or a pair of lower and upper ones."""
    if bounds is None:
        return None, None
    sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else tuple(bounds)
    if len(sides) != 2:
        raise ValueError("bounds must be a pair of lower and upper bounds.")
    return side(sides[0]), side(sides[1])


def inside(start: Vector, lower: Vector | None, upper: Vector | None) -> Vector:
    """The start, moved within the bounds, where the functions may be called."""
    if lower is None or upper is None:
        return start
    if not {lower.shape[-1:], upper.shape[-1:]} <= {(), start.shape[-1:]}:
        raise ValueError(f"The number of bounds is not compatible with the length of `x0`, which is {start.shape[-1]}.")
    if np.count_nonzero(lower > upper):
        raise ValueError("An upper bound is less than the corresponding lower bound.")
    moved: Vector = np.minimum(np.maximum(start, lower), upper)
    return moved


def matrix(values: Any, rows: int, columns: int, name: str) -> Vector:
    """A dense matrix. A transposed one has the right size, so its shape must be checked here."""
    if type(values) is np.ndarray and values.shape == (rows, columns):
        return reals(values, name)
    if type(values) is not np.ndarray:
        values = values.toarray() if is_sparse(values) else values @ np.eye(columns) if hasattr(values, "matvec") else values
    array = reals(values, name)
    if array.shape != (rows, columns) and not (array.ndim < 2 and array.size == rows * columns and 1 in (rows, columns)):
        raise ValueError(f"{name} has the shape {array.shape}, but needs {(rows, columns)}.")
    return array.reshape(rows, columns)


def as_result(**fields: object) -> OptimizeResult[Any]:
    return cast("OptimizeResult[Any]", _result_type()(fields))


@functools.cache
def _result_type() -> Any:
    from scipy.optimize import OptimizeResult

    return OptimizeResult
