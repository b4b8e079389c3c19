"""Under the real front ends. Clarabel, through the same front end, gives the right answers."""

import subprocess
import sys
from pathlib import Path

import cvxpy
import hpcnlp.adapters.qpsolvers
import numpy as np
import pytest
import qpsolvers
from hpcnlp.adapters.cvxpy import HpcNlp
from scipy import sparse


@pytest.mark.parametrize(("n", "form"), [(8, np.asarray), (8, sparse.csc_matrix), (300, sparse.csc_matrix)])
def test_qpsolvers_gets_the_solution_and_its_multipliers(n, form):
    random, steps = np.random.default_rng(n), np.diff(np.eye(n), axis=0)
    matrices = {"P": form(np.eye(n) + steps.T @ steps), "G": form(steps), "A": form(np.ones((1, n)))}
    problem = qpsolvers.Problem(
        q=random.normal(0, 3, n), h=np.full(n - 1, 0.2), b=np.array([0.1 * n]), lb=np.full(n, -0.5), ub=np.ones(n), **matrices
    )
    ours = qpsolvers.solve_problem(problem, solver="hpcnlp")
    assert ours.found and ours.is_optimal(1e-5) and ours.z.max() > 0 and abs(ours.z_box).max() > 0
    assert "hpcnlp" in qpsolvers.available_solvers


def test_qpsolvers_hears_of_failures():
    assert np.allclose(qpsolvers.solve_qp(np.eye(2), np.ones(2), solver="hpcnlp"), -1)
    assert qpsolvers.solve_qp(np.eye(2), np.ones(2), np.ones(2), np.array([-1.0]), lb=np.zeros(2), solver="hpcnlp") is None
    with pytest.raises(qpsolvers.ProblemError):
        qpsolvers.solve_qp(-np.eye(2), np.ones(2), solver="hpcnlp")


@pytest.mark.parametrize("n", [6, 200])
def test_cvxpy_gets_the_values_and_duals_of_clarabel(n):
    x, data = cvxpy.Variable(n, bounds=[-1, 1.5]), np.random.default_rng(n).normal(0, 2, n)
    rows = [cvxpy.sum(x) == 1, x[::20] <= 0.3]
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(x - data) + 0.3 * cvxpy.norm1(cvxpy.diff(x)) + 7), rows)

    def answer(**settings):
        return np.hstack([problem.solve(**settings), x.value, *(row.dual_value for row in rows)])

    assert np.allclose(answer(solver=HpcNlp()), answer(solver="CLARABEL", tol_gap_rel=1e-12, tol_gap_abs=1e-12), atol=1e-4)


@pytest.mark.parametrize("n", [2, 200])
def test_cvxpy_gets_the_status_of_a_linear_program(n):
    x = cvxpy.Variable(n)
    for rows, status, value in [
        ([x >= 1], "optimal", n),
        ([x >= 1, cvxpy.sum(x) <= 0], "infeasible", np.inf),
        ([x <= 1], "unbounded", -np.inf),
    ]:
        problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(x)), rows)
        assert np.isclose(problem.solve(solver=HpcNlp()), value) and problem.status == status


def test_cyipopt_runs_on_our_library():
    script = """
import cyipopt
row = {"type": "eq", "fun": lambda x: x.sum() - 2}
result = cyipopt.minimize_ipopt(lambda x: x @ x, [3, 1], constraints=row, options={"print_level": 5})
assert result.success and abs(result.x - 1).max() < 1e-6
"""
    environment = {"LD_PRELOAD": str(Path(hpcnlp.__file__).with_name("libhpcnlp.so"))}
    ended = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert ended.returncode == 0 and "HpcNlp" in ended.stdout, ended.stderr
