import os
import signal
import threading

import hpcnlp
import numpy as np
import pytest
from scipy import optimize, sparse

HS71 = [1, 4.7429996, 3.8211500, 1.3794083]
PRODUCT = {"type": "ineq", "fun": lambda x, least: x.prod() - least, "args": (25,)}
SPHERE = {"type": "eq", "fun": lambda x: x @ x - 40}


def cost(x):
    return x[0] * x[3] * x[:3].sum() + x[2]


def slopes(x):
    return np.array([x[3] * (x[0] + x[:3].sum()), x[0] * x[3], x[0] * x[3] + 1, x[0] * x[:3].sum()])


@pytest.mark.parametrize(
    "arguments",
    [
        {"fun": cost, "bounds": [(1, 5)] * 4, "constraints": [PRODUCT, SPHERE]},
        {"fun": lambda x: (cost(x), slopes(x)), "jac": True, "bounds": [(1, None)] * 4, "constraints": (PRODUCT, SPHERE), "tol": 1e-9},
        {
            "fun": cost,
            "jac": slopes,
            "bounds": optimize.Bounds(1, 5),
            "constraints": optimize.NonlinearConstraint(
                lambda x: [x.prod(), x @ x], [25, 40], [np.inf, 40], lambda x: [x.prod() / x, 2 * x]
            ),
        },
    ],
)
def test_hock_and_schittkowski_71_in_each_form(arguments):
    for result in (optimize.minimize(x0=[1, 5, 5, 1], method=hpcnlp.minimize, **arguments), hpcnlp.minimize(x0=[1, 5, 5, 1], **arguments)):
        x = result.x
        assert result.success and result.status == 0 and np.allclose(x, HS71, atol=1e-5)
        assert np.allclose(slopes(x), result.row_multipliers @ [x.prod() / x, 2 * x] + result.bound_multipliers, atol=1e-4)


def test_hessians_are_used():
    disc = optimize.NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x, lambda x, w: calls.append(x) or 2 * w[0] * np.eye(2))
    calls, rows = [], [optimize.LinearConstraint([1, 1], -5, 5), disc]
    result = hpcnlp.minimize(optimize.rosen, [0, 0], jac=optimize.rosen_der, hess=optimize.rosen_hess, constraints=rows)
    assert result.success and calls and np.allclose(result.x, [0.7864, 0.6177], atol=1e-4)


def test_a_large_isotonic_fit_stays_sparse():
    """The variables' sizes differ by thousands, and their curvatures do not."""
    n = 20_000
    rising = optimize.LinearConstraint(sparse.eye(n - 1, n, 1) - sparse.eye(n - 1, n), lb=0)
    data = np.arange(n) ^ 1
    result = hpcnlp.minimize(lambda x: (x - data) @ (x - data), np.arange(n), jac=lambda x: 2 * (x - data), constraints=rising)
    assert result.success and np.allclose(result.x, np.arange(n) // 2 * 2 + 0.5, rtol=0, atol=1e-2)


def test_no_failure_is_a_success():
    impossible = hpcnlp.minimize(cost, [1, 1, 1, 1], bounds=[(1, 2)] * 4, constraints=SPHERE)
    assert (impossible.success, impossible.status_name) == (False, "infeasible")
    assert optimize.minimize(optimize.rosen, [-1, 1], method=hpcnlp.minimize, options={"maxiter": 2}).status_name == "iteration-limit"
    assert hpcnlp.minimize(lambda x: np.nan, [1]).status_name == "evaluation-error"


def test_a_callback_sees_the_iterations_and_can_stop_them():
    seen = []

    def watch(intermediate_result):
        seen.append(intermediate_result)
        if len(seen) == 4:
            raise StopIteration

    assert optimize.minimize(optimize.rosen, [-1, 1], method=hpcnlp.minimize, callback=watch).status_name == "cancelled"
    assert len(seen) == 4 and all(step.fun == optimize.rosen(step.x) for step in seen)
    points = []
    assert hpcnlp.minimize(optimize.rosen, [-1, 1], callback=points.append).nit == len(points)


def test_an_exception_or_a_wrong_shape_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        hpcnlp.minimize(optimize.rosen, [0, 0], jac=lambda x: 1 // 0)
    with pytest.raises(KeyError):
        hpcnlp.least_squares(lambda x: x - 1 if x[0] == 0 else {}["x"], [0])
    with pytest.raises(ValueError, match="jac returned 3 values, but must return 2"):
        hpcnlp.minimize(optimize.rosen, [0, 0], jac=lambda x: [1, 2, 3])
    with pytest.raises(TypeError, match="returned None"):
        hpcnlp.minimize(lambda x: None, [0])
    with pytest.raises(ValueError, match=r"jac has the shape \(2, 3\)"):
        hpcnlp.least_squares(lambda x: [*x, 1], [0, 0], lambda x: np.ones((2, 3)))


def test_ctrl_c_reaches_the_caller():
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        hpcnlp.minimize(optimize.rosen, np.zeros(3000), maxiter=10**9)


def test_a_solve_can_be_nested():
    def inner(a):
        return hpcnlp.minimize(lambda x: (x[0] - a[0]) ** 2 + (x[0] - 3) ** 2, [0]).fun

    assert np.isclose(hpcnlp.minimize(inner, [0]).x[0], 3, atol=1e-3)


@pytest.mark.parametrize("loss", ["linear", "huber", "soft_l1", "cauchy"])
def test_a_fit_agrees_with_scipy(loss):
    t = np.linspace(0, 4, 40)
    y = 3 * np.exp(-0.7 * t) + np.random.default_rng(5).normal(0, 0.05, 40) + (t == 0)
    arguments = {"fun": lambda b, y: b[0] * np.exp(-b[1] * t) - y, "x0": [2, 1], "loss": loss, "f_scale": 0.1, "args": (y,)}
    ours, theirs = hpcnlp.least_squares(**arguments, bounds=(0, 9)), optimize.least_squares(**arguments, ftol=1e-14)
    assert ours.success and np.isclose(ours.cost, theirs.cost) and np.allclose(ours.fun, theirs.fun, atol=1e-4)
    if loss == "linear":
        covariance = optimize.curve_fit(lambda t, a, k: a * np.exp(-k * t), t, y)[1]
        assert np.allclose(ours.standard_errors, np.sqrt(np.diag(covariance)), rtol=1e-3)


@pytest.mark.parametrize("has_jacobian", [False, True])
def test_a_sparse_fit_with_a_constraint(has_jacobian):
    n = 3000
    steps = sparse.eye(n - 1, n, 1) - sparse.eye(n - 1, n)
    first = optimize.LinearConstraint(sparse.eye(1, n), 5, 5)
    jac = (lambda x: steps) if has_jacobian else None
    result = hpcnlp.least_squares(lambda x: np.diff(x) - 1, np.zeros(n), jac, jac_sparsity=steps, constraints=first)
    assert result.success and np.allclose(result.x, 5 + np.arange(n))
