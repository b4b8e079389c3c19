"""SciPy's arguments and results. SciPy itself gives the right answers."""

import hpcnlp
import numpy as np
import pytest
from scipy import optimize

T = np.linspace(0, 4, 25)
Y = 3 * np.exp(-0.7 * T) + np.random.default_rng(5).normal(0, 0.05, T.size)


def misfit(p):
    return p[0] * np.exp(-np.multiply.outer(T, p[1])) - (Y if np.ndim(p) == 1 else Y[:, None])


def slopes(p):
    return np.transpose([np.exp(-p[1] * T), -p[0] * T * np.exp(-p[1] * T)])


def counted(function, points):
    return lambda x: points.append(x.copy()) or function(x)


def test_the_multipliers_are_those_of_slsqp():
    rows = [
        {"type": "ineq", "fun": lambda x: x[0] - 1},
        optimize.NonlinearConstraint(lambda x: x[1:3], [2, -np.inf], [2, -3]),
        optimize.LinearConstraint(np.eye(6)[3:5], [-9, 5], [-4, 9]),
        {"type": "eq", "fun": lambda x: x[5] + 6},
    ]
    result = hpcnlp.minimize(lambda x: x @ x / 2, np.zeros(6), constraints=rows)
    assert np.allclose(result.row_multipliers, [1, 2, -3, -4, 5, -6], atol=1e-5) and np.allclose(result.jac, result.x, atol=1e-5)
    assert np.allclose(result.multipliers, [2, -6, 1, 0, 5, 4, 0, 3], atol=1e-5)
    with pytest.warns(optimize.OptimizeWarning, match="same element"):
        theirs = optimize.minimize(lambda x: x @ x / 2, np.zeros(6), constraints=rows, method="SLSQP")
    assert np.allclose(result.multipliers, theirs.get("multipliers", result.multipliers), atol=1e-4)


def test_a_call_for_another_method_runs_as_it_is(capsys):
    result = hpcnlp.minimize(optimize.rosen, [0, 0], method="L-BFGS-B", tol=1e-6, options={"gtol": 1e-9, "maxiter": 1e3, "disp": True})
    assert result.success and np.allclose(result.x, 1, atol=1e-4) and capsys.readouterr().out.startswith("optimal")


def test_args_that_are_no_tuple():
    assert np.allclose(hpcnlp.minimize(lambda x, centre: np.sum((x - centre) ** 2), [0, 0], [3, 4]).x, [3, 4])
    assert np.allclose(hpcnlp.least_squares(lambda x, centre: x - centre, [0], args=2.0).x, 2)
    assert np.allclose(hpcnlp.least_squares(lambda x, a, b: a * x - b, [0], args=[2, 6]).x, 3)


def test_what_would_be_misread_is_refused():
    with pytest.raises(TypeError, match="must return numbers"):
        hpcnlp.minimize(lambda x: x[0], [0], constraints={"type": "ineq", "fun": lambda x: x @ x <= 1})
    masked = np.ma.array([1.0, 2], mask=[0, 1])
    for call in [
        lambda: hpcnlp.minimize(lambda x: x @ x, masked),
        lambda: hpcnlp.minimize(lambda x: x @ x, [1, 1], jac=lambda x: masked * x),
        lambda: hpcnlp.minimize(lambda x: x @ x, [1, 1], constraints={"type": "eq", "fun": lambda x: masked - x}),
        lambda: hpcnlp.solve_qp(np.eye(2), masked),
        lambda: hpcnlp.solve_qp_batch(np.eye(2), [1, 1], upper=masked),
        lambda: hpcnlp.QpSolver(np.eye(2), masked),
        lambda: hpcnlp.least_squares(lambda x: np.ma.log(x * [1, 1] - [0, 2]) - 3, [1]),
    ]:
        with pytest.raises(ValueError, match="mask"):
            call()


@pytest.mark.parametrize("jac", [None, slopes])
def test_masked_residuals_are_left_out(jac):
    is_bad = np.arange(T.size) % 5 == 1
    ours = hpcnlp.least_squares(lambda p: np.ma.array(misfit(p) + 50 * is_bad, mask=is_bad), [1, 1], jac)
    best, covariance = optimize.curve_fit(lambda t, a, k: a * np.exp(-k * t), T[~is_bad], Y[~is_bad])
    assert np.allclose(ours.x, best) and np.allclose(ours.covariance, covariance, rtol=1e-3, atol=0)


@pytest.mark.parametrize("jac", [None, lambda x: [[1, 1j], [1j, 0]]])
def test_a_complex_residual_is_two_real_ones(jac):
    result = hpcnlp.least_squares(lambda x: [x[0] + 1j * x[1] - (1 + 2j), 1j * x[0] - 3j], [0, 0], jac)
    assert np.allclose(result.x, 2) and np.allclose(result.fun, [1, 0, 0, -1], atol=1e-6) and result.jac.shape == (4, 2)


@pytest.mark.parametrize("jac", ["2-point", slopes])
@pytest.mark.parametrize(
    "loss", ["linear", "cauchy", "arctan", lambda z: np.array([np.log1p(2 * z) / 2, 1 / (1 + 2 * z), -2 / (1 + 2 * z) ** 2])]
)
def test_a_fit_has_scipys_fields(jac, loss):
    arguments = {
        "bounds": ([0, 0], [2.8, 5]),
        "method": "trf",
        "ftol": 1e-12,
        "x_scale": [3, 1],
        "loss": loss,
        "f_scale": 0.3,
        "max_nfev": 200,
    }
    points = []
    ours, theirs = (
        hpcnlp.least_squares(counted(misfit, points), [2.5, 1], jac, **arguments),
        optimize.least_squares(misfit, [2.5, 1], jac, **arguments),
    )
    assert ours.success and ours.nfev == len(points) and ours.optimality < 1e-5
    for name in "x", "cost", "fun", "jac", "grad", "active_mask":
        assert np.allclose(ours[name], theirs[name], atol=1e-4), name


def test_no_point_is_computed_twice():
    points = []
    assert hpcnlp.least_squares(counted(misfit, points), [1, 1]).success and len({tuple(x) for x in points}) == len(points)
    points.clear()
    result = hpcnlp.minimize(counted(lambda x: (optimize.rosen(x), optimize.rosen_der(x)), points), [-1, 1], jac=True)
    assert result.success and result.nfev == len(points) == len({tuple(x) for x in points})


def test_a_cap_on_calls_returns_the_best_point():
    points = []
    result = hpcnlp.minimize(counted(optimize.rosen, points), [-1, 2], maxfun=30)
    assert result.status_name == "evaluation-limit" and len(points) <= 30 and result.fun < optimize.rosen([-1, 2])
    fit = hpcnlp.least_squares(misfit, [1, 1], slopes, max_nfev=2)
    assert fit.status == 0 and np.allclose(fit.fun, misfit(fit.x)) and np.allclose(fit.jac, slopes(fit.x))


def test_eps_sets_the_step():
    points = []
    optimize.minimize(counted(optimize.rosen, points), [-1.0, 1], method=hpcnlp.minimize, options={"eps": 1e-3, "maxiter": 1})
    assert np.isclose(abs(points[1] - points[0]).max(), 1e-3)


@pytest.mark.parametrize("way", [{"vectorized": True}, {"workers": map}, {"workers": 2}])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_differences_can_take_many_points_at_once(way):
    assert np.allclose(hpcnlp.least_squares(misfit, [1, 1], **way).x, optimize.least_squares(misfit, [1, 1]).x)
    assert np.allclose(hpcnlp.minimize(optimize.rosen, np.zeros(4), **way).x, 1, atol=1e-4)


def test_a_vectorized_function_is_called_less():
    arrays = []
    result = hpcnlp.minimize(counted(optimize.rosen, arrays), np.zeros(12), vectorized=True)
    assert result.success and result.nfev == sum(x.shape[1] for x in arrays) > 3 * len(arrays)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"maxcor": 5}, "maxcor"),
        ({"hessp": optimize.rosen_hess_prod}, "hessp"),
        ({"constraints": optimize.LinearConstraint([1, 1], 0, 9, keep_feasible=True)}, "keep_feasible"),
        ({"hess": optimize.rosen_hess, "constraints": {"type": "ineq", "fun": lambda x: 9 - x @ x}}, "hess"),
    ],
)
def test_an_option_with_no_effect_gets_a_warning(arguments, name):
    with pytest.warns(optimize.OptimizeWarning, match=name) as caught:
        assert hpcnlp.minimize(optimize.rosen, [0, 0], **arguments).success
    assert caught[0].filename == __file__


def test_a_fit_has_both_forms_of_callback():
    points, results = [], []
    hpcnlp.least_squares(misfit, [1, 1], callback=points.append)
    final = hpcnlp.least_squares(misfit, [1, 1], callback=lambda intermediate_result: results.append(intermediate_result))
    assert np.array_equal(points, [each.x for each in results]) and np.isclose(results[-1].cost, final.cost)
    assert hpcnlp.least_squares(misfit, [1, 1], callback=lambda x: next(iter(()))).status == -2


def test_shgo_can_use_us():
    def camel(x):
        return (4 - 2.1 * x[0] ** 2 + x[0] ** 4 / 3) * x[0] ** 2 + x[0] * x[1] + (4 * x[1] ** 2 - 4) * x[1] ** 2

    arguments = {
        "bounds": [(-3, 3), (-2, 2)],
        "constraints": {"type": "ineq", "fun": lambda x: x[0] - 0.3},
        "n": 64,
        "sampling_method": "sobol",
    }
    ours = optimize.shgo(camel, **arguments, minimizer_kwargs={"method": hpcnlp.minimize})
    assert ours.success and np.allclose(ours.x, optimize.shgo(camel, **arguments).x, atol=1e-4)
