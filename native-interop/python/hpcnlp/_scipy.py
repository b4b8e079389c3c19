"""SciPy's conventions for bounds, matrices and results. SciPy is imported only when it is needed, since that takes long."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from ._solver import Vector

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult


def start_of(x0: ArrayLike) -> Vector:
    start = np.atleast_1d(np.asarray(x0, dtype=float))
    if start.ndim != 1:
        raise ValueError(f"x0 must be a vector, but has the shape {start.shape}.")
    return start


def side(values: ArrayLike) -> ArrayLike:
    """SciPy lets one value stand for all, even in an array."""
    array = np.asarray(values, dtype=float)
    return array.reshape(()) if array.size == 1 else array


def matrix(values: Any, rows: int, columns: int, name: str) -> Vector:
    """A dense matrix. A transposed one has the right size, so its shape must be checked here."""
    array = np.asarray(values.toarray() if hasattr(values, "toarray") else values, dtype=float)
    if array.shape != (rows, columns) and not (array.ndim < 2 and array.size == rows * columns and 1 in (rows, columns)):
        raise ValueError(f"{name} has the shape {array.shape}, but needs {(rows, columns)}.")
    return array.reshape(rows, columns)


def as_result(**fields: object) -> OptimizeResult[Any]:
    from scipy.optimize import OptimizeResult

    result: Any = OptimizeResult()
    result.update(fields)
    return cast("OptimizeResult[Any]", result)


def result_of(fields: dict[str, Any], code_of_success: int, codes: dict[str, int], code_of_failure: int) -> OptimizeResult[Any]:
    """Each of SciPy's functions has its own numbers for a status."""
    success = fields["status_name"] == "optimal"
    return as_result(**fields, success=success, status=code_of_success if success else codes.get(fields["status_name"], code_of_failure))
