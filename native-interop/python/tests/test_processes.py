"""Each case runs in a Python of its own, where a crash or a hang is only a failure."""

import subprocess
import sys

import pytest

PRELUDE = """
import multiprocessing, os, threading, time
import hpcnlp
import numpy as np

KEPT = None

def line(t, a, k):
    return a * np.exp(-k * t)

def work(seed, kept=None):
    random, n, t = np.random.default_rng(seed), 700, np.linspace(0, 3, 20)
    g, scales = random.normal(size=(3000, 3)), random.uniform(1, 2, n)
    assert np.allclose(hpcnlp.solve_qp_batch(np.eye(3), g, lower=0, workers=3).x, np.maximum(-g, 0))
    assert np.allclose(hpcnlp.solve_qp(np.diag(scales), -np.ones(n), upper=0.7, threads=2).x, np.minimum(1 / scales, 0.7))
    truths = random.uniform(1, 2, (300, 2))
    assert np.allclose(hpcnlp.curve_fit(line, t, line(t, *truths.T[..., None]), workers=3).popt, truths)
    assert np.allclose((kept or KEPT or hpcnlp.QpSolver(np.eye(3))).solve(g[0]).x, -g[0])
    assert hpcnlp.minimize(lambda x: (x[0] - seed) ** 2, [9]).success
    return seed

def in_child(task):
    if (child := os.fork()) == 0:
        code = 1
        try:
            task()
            code = 0
        finally:
            os._exit(code)
    assert os.waitpid(child, 0)[1] == 0
"""


def run(tmp_path, body):
    script = tmp_path / "script.py"
    script.write_text(f"{PRELUDE}\nif __name__ == '__main__':\n{body}")
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (ended.returncode, ended.stdout) == (0, "done\n"), ended.stderr


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_workers_solve_after_their_parent(tmp_path, method):
    body = f"""
    KEPT = hpcnlp.QpSolver(np.eye(3))
    work(0)
    with multiprocessing.get_context({method!r}).Pool(2) as pool:
        assert pool.starmap_async(work, [(1, None), (2, KEPT), (3, None), (4, KEPT)], 1).get(100) == [1, 2, 3, 4]
    work(5)
    print("done")
    """
    run(tmp_path, body)


def test_a_child_of_a_child_solves_and_so_does_one_forked_during_a_solve(tmp_path):
    body = """
    import scipy.optimize
    in_child(lambda: work(0))
    work(1)
    in_child(lambda: (work(2), in_child(lambda: (work(3), in_child(lambda: work(4))))))

    def keep_solving():
        while not is_over:
            hpcnlp.curve_fit(line, np.arange(9), np.tile(line(np.arange(9), 2, 0.5), (5000, 1)), workers=2)

    is_over, busy = False, threading.Thread(target=keep_solving)
    busy.start()
    for seed in range(6):
        time.sleep(0.01)
        in_child(lambda: work(seed))
    is_over = True
    print("done")
    """
    run(tmp_path, body)


def test_a_thread_solves_after_the_script_has_ended(tmp_path):
    body = """
    def late():
        threading.main_thread().join()
        work(0)
        print("done")

    import scipy.optimize
    threading.Thread(target=late).start()
    """
    run(tmp_path, body)
