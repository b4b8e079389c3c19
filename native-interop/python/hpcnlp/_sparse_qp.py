"""Convex quadratic programs whose matrices are SciPy's sparse ones."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._scipy import is_sparse, reals
from ._solver import Option, Vector, interruptible, new_solver

# Up to so many variables and entries, the dense kernel is faster whatever the matrices hold.
_FEW_VARIABLES, _FEW_ENTRIES = 100, 1e6

# With more than this fraction of their entries, matrices are sparse only in their format.
_DENSE_FRACTION = 0.25


def stays_sparse(H: Any, A: Any) -> bool:
    if not (is_sparse(H) or is_sparse(A)):
        return False
    n, m = np.shape(H)[-1] if np.ndim(H) else 0, np.shape(A)[0] if np.ndim(A) == 2 else 0
    entries = sum(given.nnz if is_sparse(given) else np.count_nonzero(given) for given in (H, A) if given is not None)
    return bool((n > _FEW_VARIABLES or n * m > _FEW_ENTRIES) and entries < _DENSE_FRACTION * n * (n + m))


def dense(given: Any) -> NDArray[Any]:
    array: NDArray[Any] = given.toarray() if is_sparse(given) else np.asanyarray(given)
    return array


def dense_rows(A: Any) -> NDArray[Any] | None:
    """A vector is one row."""
    rows = None if A is None else dense(A)
    return rows[None] if rows is not None and rows.ndim == 1 else rows


def solve_sparse(H: Any, g: ArrayLike, A: Any, sides: tuple[ArrayLike | None, ...], options: Mapping[str, Option]) -> tuple[Any, ...]:
    """The fields of a QpResult."""
    n, solver = np.size(g), new_solver(options)
    m = 0 if A is None else np.shape(A)[0] if np.ndim(A) == 2 else 1
    hessian, rows = _entries(H, (n, n), "H"), (None, None) if A is None else _entries(A, (m, n), "A")
    return interruptible(solver, lambda: _core.solve_sparse_qp(solver, n, m, hessian, g, rows, *sides))


def _entries(given: Any, shape: tuple[int, int], name: str) -> tuple[NDArray[np.int32], Vector]:
    from scipy.sparse import coo_array

    given = given if is_sparse(given) else reals(given, name)
    entries = coo_array(given.reshape(1, -1) if given.ndim == 1 else given)
    if entries.shape != shape:
        raise ValueError(f"{name} has the shape {entries.shape}, but needs {shape}.")
    return np.array([entries.row, entries.col], dtype=np.int32), reals(entries.data, name)
