"""Importing this module adds the solver "hpcnlp" to qpsolvers. Further keywords are those of hpcnlp.solve_qp."""

from __future__ import annotations

from typing import Any

import qpsolvers

from ._stacked import solve

NAME = "hpcnlp"


def solve_problem(problem: qpsolvers.Problem, initvals: Any = None, verbose: bool = False, **options: Any) -> qpsolvers.Solution:
    """A first guess of x is of no use to our methods, so initvals is not read."""
    P, q, G, h, A, b, lb, ub = problem.unpack()
    result, y, z = solve(P, q, A, b, G, h, lb, ub, options)
    if verbose:
        print(f"HpcNlp: {result.status} after {result.iterations} iterations.")
    if result.status == "not-convex":
        raise qpsolvers.ProblemError("The matrix P is not positive semidefinite.")
    solution = qpsolvers.Solution(problem)
    solution.found, solution.extras = result.success, {"status": result.status, "iterations": result.iterations}
    if result.success:
        solution.x, solution.obj, solution.y, solution.z = result.x, result.objective, y, z
        solution.z_box = -result.bound_multipliers[: 0 if lb is None and ub is None else None]
    return solution


def _register() -> None:
    """qpsolvers has no hook for other solvers. Its tables are plain ones, and newer versions keep private copies of them."""
    for module in qpsolvers.solvers, getattr(qpsolvers, "_internals", qpsolvers.solvers):
        module.solve_function[NAME] = solve_problem
        if NAME not in module.available_solvers:
            module.available_solvers.append(NAME)
    qpsolvers.dense_solvers.append(NAME)
    qpsolvers.sparse_solvers.append(NAME)


_register()
