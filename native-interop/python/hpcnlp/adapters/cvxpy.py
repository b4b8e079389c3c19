"""A solver for CVXPY's linear and quadratic programs: problem.solve(solver=HpcNlp()). Further keywords are those of hpcnlp.solve_qp."""

from __future__ import annotations

import time
from typing import Any

from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from ._stacked import solve

# Any other status is an error. CVXPY would take the point of a solve that ended at a limit for a solution.
_STATUSES = {"optimal": settings.OPTIMAL, "infeasible": settings.INFEASIBLE, "unbounded": settings.UNBOUNDED}


class HpcNlp(QpSolver):  # type: ignore[misc]
    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "HPCNLP"

    def import_solver(self) -> None:
        """It has been imported already."""

    def cite(self, data: Any) -> str:
        return "@misc{hpcnlp, title = {HpcNlp}}"

    def solve_via_data(self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None) -> Any:
        matrices = [data[key] for key in (settings.P, settings.Q, settings.A, settings.B, settings.F, settings.G)]
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        began = time.perf_counter()
        found = solve(*matrices, data.get(settings.LOWER_BOUNDS), data.get(settings.UPPER_BOUNDS), options)  # type: ignore[call-arg]
        return *found, time.perf_counter() - began

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        result, y, z, seconds = solution
        status = _STATUSES.get(result.status, settings.SOLVER_ERROR)
        statistics = {settings.SOLVE_TIME: seconds, settings.NUM_ITERS: result.iterations, settings.EXTRA_STATS: result}
        if not result.success:
            return failure_solution(status, statistics)
        duals = utilities.get_dual_values(y, utilities.extract_dual_value, inverse_data[self.EQ_CONSTR])
        duals |= utilities.get_dual_values(z, utilities.extract_dual_value, inverse_data[self.NEQ_CONSTR])
        return Solution(status, result.objective + inverse_data[settings.OFFSET], {inverse_data[self.VAR_ID]: result.x}, duals, statistics)
