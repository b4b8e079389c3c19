import hpcnlp
import numpy as np
import pytest


def test_a_loop_has_the_answers_of_separate_solves_in_fewer_iterations():
    random, n = np.random.default_rng(3), 30
    factor, rows, g = random.normal(size=(n, n)), random.normal(size=(2 * n, n)), random.normal(0, 30, n)
    hessian = factor @ factor.T + np.eye(n)
    solver, warm, cold = hpcnlp.QpSolver(hessian, rows), 0, 0
    for step in range(40):
        g = g + random.normal(0, 0.1, n)
        if step == 15:
            solver.set_hessian(hessian := hessian + np.eye(n))
        if step == 25:
            solver.set_rows(rows := rows[:-3])
        ours, alone = solver.solve(g, -1, 1, upper=0.3), hpcnlp.solve_qp(hessian, g, rows, -1, 1, upper=0.3)
        assert ours.success and np.allclose(ours.x, alone.x)
        assert np.allclose(hessian @ ours.x + g, rows.T @ ours.row_multipliers + ours.bound_multipliers)
        warm, cold = warm + ours.iterations, cold + alone.iterations
    assert warm < cold / 2
    given = {"active_rows": ours.row_multipliers, "active_bounds": ours.bound_multipliers}
    assert hpcnlp.QpSolver(hessian, rows).solve(g, -1, 1, upper=0.3, **given).iterations == 0


def test_it_keeps_its_own_matrices_and_outlasts_bad_data():
    hessian = np.eye(2)
    solver = hpcnlp.QpSolver(hessian)
    hessian *= 2
    for bad in [1, 2, 3], [np.nan, 0]:
        with pytest.raises(ValueError):
            solver.solve(bad)
        assert np.allclose(solver.solve([1, 2]).x, [-1, -2])
    solver.set_hessian([[np.nan, 0], [0, 1]])
    for _ in range(2):
        with pytest.raises(ValueError):
            solver.solve([1, 2])
