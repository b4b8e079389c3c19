"""The large problems here would not fit in memory as dense ones."""

import hpcnlp
import numpy as np
import pytest
from scipy import optimize, sparse

LARGE = 60_000


def differences(n):
    return (sparse.eye(n - 1, n, 1) - sparse.eye(n - 1, n)).tocsr()


@pytest.mark.parametrize("n", [5, 400, LARGE])
@pytest.mark.parametrize("form", [sparse.csc_matrix, sparse.triu])
def test_a_qp_has_its_planted_solution(n, form):
    random, rows = np.random.default_rng(n), differences(n)
    hessian, x = rows.T @ rows + sparse.identity(n), random.normal(size=n)
    y = np.where(np.arange(n - 1) % 4 == 0, -random.uniform(1, 2, n - 1), 0)
    z = np.where(np.arange(n) % 4 == 2, random.uniform(1, 2, n), 0)
    result = hpcnlp.solve_qp(form(hessian), rows.T @ y + z - hessian @ x, rows, None, rows @ x + (y == 0), x - (z == 0))
    assert result.success and np.allclose(
        np.hstack([result.x, result.row_multipliers, result.bound_multipliers]), np.r_[x, y, z], atol=1e-4
    )


def test_a_sparse_qp_has_the_statuses_and_rules_of_a_dense_one():
    n = 300
    eye, ones, first = sparse.identity(n), np.ones(n), sparse.eye(1, n)
    saddle = sparse.diags(np.r_[-1, ones[1:]])
    assert hpcnlp.solve_qp(eye, ones, ones, None, -1, 0).status == "infeasible"
    assert hpcnlp.solve_qp(0 * eye, ones, upper=1).status == "unbounded"
    assert hpcnlp.solve_qp(saddle, ones, first, 0, 2, -1, 1).status == "not-convex"
    assert np.allclose(hpcnlp.solve_qp(saddle, ones, sparse.vstack([first, first]), 2, 2).x, np.r_[2, -ones[1:]])
    with pytest.raises(ValueError, match=r"symmetric.*\(1, 0\)"):
        hpcnlp.solve_qp(eye + sparse.eye(n, k=-1), ones)
    with pytest.raises(ValueError, match="shape"):
        hpcnlp.solve_qp(eye, ones, sparse.eye(2, n + 1))
    with pytest.raises(ValueError, match="gradient"):
        hpcnlp.solve_qp(eye, ones * np.nan)


def test_a_vector_is_one_row():
    assert np.allclose(hpcnlp.solve_qp(np.eye(3), np.zeros(3), np.ones(3), 1, 1).x, 1 / 3)
    assert np.allclose(hpcnlp.solve_qp_batch(np.eye(2), np.zeros((2, 2)), [1, 1], [[1], [2]]).x, [[0.5, 0.5], [1, 1]])
    assert np.allclose(hpcnlp.QpSolver(np.eye(2), [1, 1]).solve([0, 0], 2).x, 1)


def pruned(matrix):
    matrix = matrix.tocsr()
    matrix.eliminate_zeros()
    return matrix


@pytest.mark.parametrize("n", [4, LARGE])
def test_entries_that_are_0_at_the_start_are_kept(n):
    """Pairs of variables stay in discs, and start at their centres."""
    target, pairs = np.tile([3.0, 4], n // 2), sparse.kron(sparse.identity(n // 2), np.ones((1, 2))).tocsr()
    discs = optimize.NonlinearConstraint(
        lambda x: pairs @ x**2,
        -np.inf,
        1,
        lambda x: pruned(pairs @ sparse.diags(2 * x)),
        lambda x, y: pruned(sparse.diags(2 * pairs.T @ y)),
    )
    result = hpcnlp.minimize(
        lambda x: -target @ x, np.zeros(n), (), lambda x: -target, lambda x: sparse.csr_matrix((n, n)), constraints=discs
    )
    assert result.success and np.allclose(result.x, target / 5, atol=1e-5) and result.nit < 60


@pytest.mark.parametrize("n", [3, LARGE])
def test_entries_may_appear_far_from_the_start(n):
    """Half of the residuals begin to count only beyond 1."""

    def residuals(x):
        return np.r_[x - 4, np.maximum(x - 1, 0) ** 2]

    def jacobian(x):
        return pruned(sparse.vstack([sparse.identity(n), sparse.diags(2 * np.maximum(x - 1, 0))]))

    result = hpcnlp.least_squares(residuals, np.zeros(n), jacobian)
    assert result.success and np.allclose(result.x, 2) and abs(result.jac - jacobian(result.x)).max() < 1e-9


def test_a_constraint_may_gain_entries_too():
    def jacobian(x):
        return sparse.coo_matrix([[1, 2 * max(x[1] - 1, 0)]])

    row = optimize.NonlinearConstraint(lambda x: x[0] + max(x[1] - 1, 0) ** 2, -np.inf, 1, jacobian)
    result = hpcnlp.minimize(lambda x: (x[0] - 1) ** 2 + (x[1] - 4) ** 2, [0, 0], constraints=row)
    assert result.success and np.allclose(result.x, [0, 2], atol=1e-5)
