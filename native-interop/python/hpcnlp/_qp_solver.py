"""A QP that is solved again and again, as in a control loop."""

from __future__ import annotations

import os
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._qp import _ALONE, _LONG_WORK, QpResult
from ._scipy import reals
from ._solver import Option, interruptible, new_solver
from ._sparse_qp import dense, dense_rows

# As hpcnlp_flags.
_WARM_START, _SAME_MATRICES = 1, 2

# QpResult._make would add a tenth to a small step.
_make_tuple = tuple.__new__


class QpSolver:
    """Keeps copies of H and A as dense matrices, with their factors, and starts each solve from the active set of the one before.

    It serves one thread at a time. It can be pickled, or used in a forked child, and then starts cold. The options are as in solve_qp.
    """

    def __init__(self, H: Any, A: Any = None, **options: Option) -> None:
        self._options = options
        self._solver: _core.Solver | None = new_solver(options)
        self._rows: Any = None
        self._flags = 0
        self._run: Callable[..., Any] = _core.solve_qp
        self.set_hessian(H)
        self.set_rows(A)
        _living.add(self)

    def set_hessian(self, H: Any) -> None:
        self._hessian = np.array(reals(dense(H), "H"), order="C")
        self._note_change()

    def set_rows(self, A: Any) -> None:
        self._rows = None if A is None else np.array(reals(dense_rows(A), "A"), order="C")
        self._note_change()

    def solve(
        self,
        g: ArrayLike,
        row_lower: ArrayLike | None = None,
        row_upper: ArrayLike | None = None,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        warm_start: bool = True,
        active_rows: ArrayLike | None = None,
        active_bounds: ArrayLike | None = None,
    ) -> QpResult:
        """As solve_qp. Nothing is kept of these arguments, so a side that is not given has no limit."""
        if self._solver is None:
            self._solver = new_solver(self._options)
        flags = self._flags | _WARM_START if warm_start else self._flags
        fields = self._run(
            self._solver, _ALONE, flags, self._hessian, g, self._rows, row_lower, row_upper, lower, upper, active_rows, active_bounds
        )
        self._flags = _SAME_MATRICES
        return _make_tuple(QpResult, fields)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._hessian, self._rows, self._options)

    def _note_change(self) -> None:
        self._flags = 0
        is_long = self._hessian.size**0.5 * (self._hessian.size + np.size(self._rows)) > _LONG_WORK
        self._run = _run_long if is_long else _core.solve_qp


def _run_long(solver: _core.Solver, *arguments: Any) -> Any:
    return interruptible(solver, lambda: _core.solve_qp(solver, *arguments))


def _restore(H: Any, A: Any, options: dict[str, Option]) -> QpSolver:
    return QpSolver(H, A, **options)


def _forget_solvers() -> None:
    """A forked child cannot use its parent's."""
    for each in _living:
        each._solver, each._flags = None, 0


_living: weakref.WeakSet[QpSolver] = weakref.WeakSet()
os.register_at_fork(after_in_child=_forget_solvers)
