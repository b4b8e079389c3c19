"""Fast, careful solvers for smooth constrained optimization, curve fitting and quadratic programs."""

from . import _core
from ._curves import CurveFit, curve_fit
from ._fit import least_squares
from ._minimize import minimize
from ._qp import QpBatchResult, QpResult, solve_qp, solve_qp_batch
from ._qp_solver import QpSolver

__all__ = ["CurveFit", "QpBatchResult", "QpResult", "QpSolver", "curve_fit", "least_squares", "minimize", "solve_qp", "solve_qp_batch"]


def __getattr__(name: str) -> str:
    """The first call of the library starts its threads, which a process that only imports us and forks should not have."""
    if name == "__version__":
        return _core.version()
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
