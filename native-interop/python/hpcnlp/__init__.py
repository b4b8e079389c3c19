"""Fast, careful solvers for smooth constrained optimization, least squares and dense quadratic programs."""

from . import _core
from ._fit import least_squares
from ._minimize import minimize
from ._qp import QpBatchResult, QpResult, solve_qp, solve_qp_batch

__all__ = ["QpBatchResult", "QpResult", "least_squares", "minimize", "solve_qp", "solve_qp_batch"]
__version__ = _core.version()
