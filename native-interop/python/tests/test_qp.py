import os
import signal
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import hpcnlp
import numpy as np
import pytest


def planted(seed, n):
    """A QP whose solution and multipliers are chosen first."""
    random = np.random.default_rng(seed)
    root, A, x = random.normal(size=(n, n)), random.normal(size=(2 * n, n)), random.normal(size=n)
    H, y = root.T @ root + np.eye(n), -random.uniform(1, 2, 2 * n) * (np.arange(2 * n) < n // 2)
    return (H, A.T @ y - H @ x, A, None, A @ x + (y == 0)), x, y


@pytest.mark.parametrize("n", [1, 7, 60, 500])
def test_the_planted_solution_is_found(n):
    data, x, y = planted(n, n)
    result = hpcnlp.solve_qp(*data)
    assert result.success
    assert np.allclose(result.x, x) and np.allclose(result.row_multipliers, y)
    assert np.isclose(result.objective, data[1] @ x + x @ data[0] @ x / 2)
    assert hpcnlp.solve_qp(*data, warm_start=True).iterations <= 1


def test_a_controller_sets_the_active_set_and_caps_the_iterations():
    data, x, y = planted(1, 20)
    assert hpcnlp.solve_qp(*data, qp_max_iterations=2).status == "iteration-limit"
    result = hpcnlp.solve_qp(*data, active_rows=y, qp_max_iterations=2)
    assert result.success and result.iterations == 0 and np.allclose(result.x, x)


def test_data_is_taken_as_people_round_it_and_a_lower_triangle_is_refused():
    thirds = (np.eye(3), np.zeros(3), np.ones((1, 3)), 1, 1, 0, 0.33333333)
    assert hpcnlp.solve_qp(*thirds).success
    assert hpcnlp.solve_qp(*thirds, qp_feasibility_tolerance=0).status == "infeasible"
    with pytest.raises(ValueError, match=r"not symmetric: entry \(1, 0\)"):
        hpcnlp.solve_qp([[2, 0], [1, 2]], [1, 1])


def test_lists_numbers_and_other_layouts_are_taken():
    A = np.asfortranarray([[1, 2], [0, 1]], dtype=np.float32)
    result = hpcnlp.solve_qp([[1, 0], [0, 1]], np.array([-9.0, 0, -9])[::2], A, row_upper=[4, 9], upper=1.5, backend="reference")
    assert np.allclose(result.x, [1.5, 1.25])


def test_failures_are_statuses_and_misuse_is_an_exception():
    assert hpcnlp.solve_qp([[1]], [0], [[1]], row_lower=2, upper=1).status == "infeasible"
    assert hpcnlp.solve_qp([[0]], [1]).status == "unbounded"
    assert hpcnlp.solve_qp([[-1]], [1]).status == "not-convex"
    with pytest.raises(ValueError, match=r"A has the shape \(2, 3\)"):
        hpcnlp.solve_qp(np.eye(2), [1, 1], np.ones((2, 3)))
    with pytest.raises(ValueError, match="NaN"):
        hpcnlp.solve_qp(np.eye(2), [1, np.nan])
    with pytest.raises(ValueError, match="no option 'thread'"):
        hpcnlp.solve_qp(np.eye(2), [1, 1], thread=2)
    with pytest.raises(TypeError):
        hpcnlp.solve_qp(np.eye(2), [1j, 1])


def test_a_batch_agrees_with_single_solves():
    (H, g, A, _, upper), _, _ = planted(1, 6)
    gradients = g + np.random.default_rng(2).normal(size=(50, 6))
    gradients[7, 0] = np.nan
    for hessians in (H, np.tile(H, (50, 1, 1))):
        batch = hpcnlp.solve_qp_batch(hessians, gradients, A, row_upper=upper, lower=-3, workers=2)
        assert list(np.flatnonzero(~batch.success)) == [7] and batch.status[7] == "invalid-data"
        assert all(np.allclose(batch.x[k], hpcnlp.solve_qp(H, gradients[k], A, None, upper, -3).x) for k in range(8, 50))
    with pytest.raises(ValueError, match="lower has the shape"):
        hpcnlp.solve_qp_batch(H, gradients, lower=np.zeros((49, 6)))


def test_arrays_are_neither_copied_nor_leaked():
    data, small = planted(3, 200)[0], planted(3, 2)[0]
    tracemalloc.start()
    hpcnlp.solve_qp(*data)
    for _ in range(5000):
        hpcnlp.solve_qp(*small, lower=-50)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data[0].nbytes / 4


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_and_forked_children_solve_on_their_own():
    def is_right(seed):
        data, x, _ = planted(seed, 20)
        return np.allclose(hpcnlp.solve_qp(*data).x, x)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(is_right, range(200)))
    if (child := os.fork()) == 0:
        signal.alarm(60)
        os._exit(0 if all(hpcnlp.minimize(lambda x: x @ x, [k, 1.0]).success and is_right(k) for k in range(300)) else 1)
    assert os.waitpid(child, 0)[1] == 0


def test_ctrl_c_ends_a_batch_that_would_take_an_hour():
    (H, g, A, _, upper), _, _ = planted(4, 400)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        hpcnlp.solve_qp_batch(H, np.tile(g, (20_000, 1)), A, row_upper=upper, workers=1, backend="reference")
