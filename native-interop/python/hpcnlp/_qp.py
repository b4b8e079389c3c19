"""Convex quadratic programs."""

from __future__ import annotations

import os
import threading
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._options import warn_unused
from ._solver import Option, Vector, interruptible, new_solver, status_names
from ._sparse_qp import dense, dense_rows, solve_sparse, stays_sparse

_ALONE = -1

# With less n²(n + m) than this, a solve ends sooner than anyone would notice that Ctrl-C has to wait for it.
_LONG_WORK = 3e8


class QpResult(NamedTuple):
    """The multipliers satisfy Hx + g = Aᵀy + z. They are positive at a lower side and negative at an upper one."""

    x: Vector
    status: str
    objective: float
    row_multipliers: Vector
    bound_multipliers: Vector
    iterations: int

    @property
    def success(self) -> bool:
        return self.status == "optimal"


class QpBatchResult(NamedTuple):
    """Each array has a row for each problem."""

    x: Vector
    codes: NDArray[np.int32]
    row_multipliers: Vector
    bound_multipliers: Vector

    @property
    def status(self) -> NDArray[np.object_]:
        return status_names()[self.codes]

    @property
    def success(self) -> NDArray[np.bool_]:
        return np.equal(self.codes, 1)


class _Kept(threading.local):
    """Each thread keeps the workspace of its last solve."""

    def __init__(self) -> None:
        self.options: dict[str, Option] | None = None
        self.solver: _core.Solver


_kept = _Kept()
os.register_at_fork(after_in_child=_kept.__init__)  # type: ignore[misc]


def solve_qp(
    H: ArrayLike,
    g: ArrayLike,
    A: ArrayLike | None = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    warm_start: bool = False,
    active_rows: ArrayLike | None = None,
    active_bounds: ArrayLike | None = None,
    **options: Option,
) -> QpResult:
    """Minimizes gᵀx + ½xᵀHx subject to row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    H is symmetric, or its upper triangle with zeros below. A side may be one number, or None for no limit. A warm start begins at the
    active set of this thread's last solve, if that had the same size. To begin at another, give active_rows or active_bounds: only
    their signs count, which are those of the multipliers. The options are backend, threads, qp_max_iterations, and
    qp_feasibility_tolerance, the share of their sizes by which rows may conflict.

    If H or A is a sparse matrix, a large problem goes to the barrier method. That takes the tool's options, and has no warm start.
    """
    if type(H) is not np.ndarray or (A is not None and (type(A) is not np.ndarray or A.ndim < 2)):
        if stays_sparse(H, A):
            unused = {"warm_start": warm_start or None, "active_rows": active_rows, "active_bounds": active_bounds}
            warn_unused(unused | {name: value for name, value in options.items() if name.startswith("qp_")}, " for a large sparse QP")
            return QpResult._make(solve_sparse(H, g, A, (row_lower, row_upper, lower, upper), options))
        H, A = dense(H), dense_rows(A)
    if options != _kept.options:
        _kept.solver, _kept.options = new_solver(options), options
    solver, g = _kept.solver, np.asanyarray(g)
    call = (solver, _ALONE, bool(warm_start), H, g, A, row_lower, row_upper, lower, upper, active_rows, active_bounds)
    is_long = g.size * (g.size**2 + (0 if A is None else A.size)) > _LONG_WORK
    return QpResult._make(interruptible(solver, lambda: _core.solve_qp(*call)) if is_long else _core.solve_qp(*call))


def solve_qp_batch(
    H: ArrayLike,
    g: ArrayLike,
    A: ArrayLike | None = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    *,
    warm_start: bool = False,
    **options: Option,
) -> QpBatchResult:
    """Solves many QPs of one size in parallel. An array with one more axis, its first, has an item for each; any other is shared.

    A problem that holds NaN or crossed sides gets the status "invalid-data", and the rest go on. With a warm start, each problem
    begins at the active set of the one before. The options are backend, threads, workers and qp_feasibility_tolerance.
    """
    arrays = [
        array if array is None else np.asanyarray(array) for array in (dense(H), g, dense_rows(A), row_lower, row_upper, lower, upper)
    ]
    stacked = [array for array, rank in zip(arrays, (2, 1, 2, 1, 1, 1, 1), strict=True) if array is not None and array.ndim > rank]
    solver, count = new_solver(options), len(stacked[0]) if stacked else 1
    return QpBatchResult._make(interruptible(solver, lambda: _core.solve_qp(solver, count, bool(warm_start), *arrays, None, None)))
