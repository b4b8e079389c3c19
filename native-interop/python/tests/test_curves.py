import math
import pickle

import hpcnlp
import numpy as np
import pytest
from scipy import optimize, special

T = np.linspace(0.1, 4, 40)
NOISE = np.random.default_rng(1).normal(0, 0.02, (60, T.size))
SIGMA = np.linspace(0.01, 0.05, T.size)


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


Y = decay(T, 3, 0.9, 0.5) + NOISE[0]
both_ways = pytest.mark.parametrize("trace", [True, False])


def assert_same(ours, theirs):
    assert np.allclose(ours[0], theirs[0], rtol=1e-5, atol=1e-7)
    errors = np.sqrt(np.diag(theirs[1]))
    assert np.allclose(ours[1], theirs[1], rtol=0, atol=1e-3 * np.outer(errors, errors))


@both_ways
@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"p0": [2, 1, 0], "sigma": SIGMA},
        {"sigma": SIGMA, "absolute_sigma": True},
        {"bounds": (0, [5, 2, np.inf]), "method": "trf", "max_nfev": 100, "x_scale": [3, 1, 1]},
        {"jac": lambda t, a, k, c: np.transpose([np.exp(-k * t), -a * t * np.exp(-k * t), 1 + 0 * t]), "sigma": SIGMA, "maxfev": 500},
    ],
)
def test_a_fit_is_scipys(arguments, trace):
    ours = hpcnlp.curve_fit(decay, T, Y, trace=trace, **arguments)
    assert_same(ours, optimize.curve_fit(decay, T, Y, **arguments))
    assert ours.traced is trace and ours.status == "optimal" and pickle.loads(pickle.dumps(ours)).traced is trace


def test_correlated_noise_and_full_output():
    arguments = {"sigma": np.outer(SIGMA, SIGMA) * 0.6 ** abs(np.subtract.outer(T, T) * 10), "full_output": True}
    ours, theirs = hpcnlp.curve_fit(decay, T, Y, **arguments), optimize.curve_fit(decay, T, Y, **arguments)
    assert_same(ours, theirs)
    assert np.allclose(ours[2]["fvec"], theirs[2]["fvec"], atol=1e-3) and ours[4] == 1


@both_ways
def test_an_absolute_sigma_needs_no_freedom(trace):
    arguments = {"xdata": T[::15], "ydata": Y[::15], "sigma": SIGMA[::15], "absolute_sigma": True}
    assert_same(hpcnlp.curve_fit(decay, **arguments, trace=trace), optimize.curve_fit(decay, **arguments))
    with pytest.warns(optimize.OptimizeWarning, match="Covariance"):
        assert np.isinf(hpcnlp.curve_fit(decay, T[::15], Y[::15], trace=trace).pcov).all()


def of_one(f):
    return lambda t, a, k: a * f(0.1 + k * t / 5)


def of_two(f):
    return lambda t, a, k: a * f(t, 2 * k) + f(k + t / 3, 1.5)


def accumulated(t, a, k):
    total = np.zeros_like(t)
    total += a * np.exp(-k * t)
    return total


UNARY = """negative positive absolute fabs sqrt square reciprocal exp exp2 expm1 log log2 log10 log1p
sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh arctanh deg2rad"""
BINARY = "add subtract multiply divide power float_power arctan2 hypot logaddexp minimum maximum"
FORMULAS = {
    **{name: of_one(getattr(np, name)) for name in UNARY.split()},
    **{name: of_one(getattr(special, name)) for name in "erf erfc ndtr gammaln expit".split()},
    **{name: of_two(getattr(np, name)) for name in BINARY.split()},
    "arccosh": lambda t, a, k: a * np.arccosh(2 + k * t),
    "operators": lambda t, a, k: 2**a - (1 - k) / (+a + t) + 3 / abs(-k) * t**k,
    "where": lambda t, a, k: np.where(t < 2, a * t, np.exp(k)),
    "clip": lambda t, a, k: np.clip(a * t - k, 0.05, np.inf),
    "polyval": lambda t, a, k: np.polyval([a, 0, k], t),
    "in place": accumulated,
}


@pytest.mark.parametrize("name", FORMULAS)
def test_each_operation_is_traced(name):
    fit = hpcnlp.curve_fit(FORMULAS[name], T, FORMULAS[name](T, 2, 0.7), [1.9, 0.75])
    assert fit.traced and np.allclose(fit.popt, [2, 0.7], rtol=1e-5)


@pytest.mark.parametrize(
    "function",
    [
        lambda t, a, k: a * np.exp(-k * t) if k > 0 else 0 * t,
        lambda t, a, k: a * np.exp(-k * t) if k != 0 else 0 * t,
        lambda t, a, k: np.where(t * k < 100, a * np.exp(-k * t), 0),
        lambda t, a, k: np.array([a * math.exp(-k * each) for each in t]),
        lambda t, a, k: a * np.exp(-k * t) / np.exp(-k * t).sum(),
        lambda t, a, k: a * np.exp(-k * t) + (1 if isinstance(a, float) else 0),  # a trace that is not the function
        lambda t, a, k: a / (1 + (k / (t - T[0])) ** 2),  # NumPy gets 0 by way of infinity
    ],
)
@pytest.mark.filterwarnings("ignore:divide by zero")
def test_what_cannot_be_traced_runs_by_callbacks(function):
    y = function(T, 2.0, 0.7)
    one, many = hpcnlp.curve_fit(function, T, y), hpcnlp.curve_fit(function, T, [y, y])
    assert not one.traced and not many.traced.any() and np.allclose([one.popt, *many.popt], [2, 0.7], rtol=1e-5)


def random_formula(random, parameters):
    """The text of a smooth formula that is defined everywhere, and holds each parameter once."""
    if len(parameters) == 1:
        text = random.choice(["{p} * t", "({p} + t)", "t ** {p}", "{p} * np.cos(t)", "{p} ** 2 / (1 + t)"]).format(p=parameters[0])
    else:
        cut = random.integers(1, len(parameters))
        pair = random_formula(random, parameters[:cut]), random_formula(random, parameters[cut:])
        text = random.choice(["({} + {})", "({} - {})", "({} * {})", "({} / (2 + np.sin({})))", "np.logaddexp({}, {})"]).format(*pair)
    outer = [
        "{}",
        "np.exp(-({}) ** 2 / 9)",
        "np.tanh({} / 4)",
        "np.sin({} / 2)",
        "np.log1p(({}) ** 2)",
        "np.arctan({})",
        "special.erf({} / 5)",
    ]
    return random.choice(outer).format(text)


def test_traced_and_untraced_fits_agree_on_random_formulas():
    compared = 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        names = list("abcd"[: random.integers(1, 5)])
        text = f"lambda t, {', '.join(names)}: {random_formula(random, names)}"
        function, truth = eval(text), random.uniform(0.5, 1.5, len(names))
        clean = function(T, *truth)
        y = clean + 1e-3 * np.ptp(clean) * random.normal(size=(2, T.size))
        arguments = {
            "p0": truth * random.uniform(0.97, 1.03, len(names)),
            "sigma": random.choice([None, 1]) and SIGMA / SIGMA[0],
            "bounds": (0.1, truth * random.choice([3, 0.995], len(names), p=[0.85, 0.15])),
            "loss": str(random.choice(["linear", "huber", "soft_l1", "cauchy", "arctan"])),
            "f_scale": 3e-3 * np.ptp(clean),
        }
        traced, called = hpcnlp.curve_fit(function, T, y, **arguments), hpcnlp.curve_fit(function, T, y, trace=False, **arguments)
        assert traced.success.all() and traced.traced.all(), (seed, text)
        for k in np.flatnonzero(called.success & (called.standard_errors.max(axis=1) < 0.05)):
            compared += 1
            assert np.isclose(traced.cost[k], called.cost[k], rtol=1e-5), (seed, text)
            assert (abs(traced.popt[k] - called.popt[k]) <= 0.02 * called.standard_errors[k] + 1e-7).all(), (seed, text)
            assert np.allclose(traced.standard_errors[k], called.standard_errors[k], rtol=0.02, atol=0), (seed, text)
    assert compared > 240


@both_ways
def test_each_row_has_its_own_fit(trace):
    count = len(NOISE) if trace else 5
    truths = np.random.default_rng(2).uniform(0.8, 1.2, (count, 3)) * [3, 0.9, 0.5]
    times = T + np.linspace(0, 0.2, count)[:, None]
    y, sigma = decay(times, *truths.T[..., None]) + NOISE[:count], SIGMA * (1 + abs(NOISE[:count]) * 20)
    y[3, 7] = np.nan
    fits = hpcnlp.curve_fit(decay, times, y, 1.1 * truths, sigma, bounds=(0, 2 * truths), trace=trace)
    assert fits.status[3] == "invalid-data" and np.isnan(fits.popt[3]).all() and fits.success.sum() == count - 1
    for k in np.flatnonzero(fits.success):
        assert_same((fits.popt[k], fits.pcov[k]), optimize.curve_fit(decay, times[k], y[k], truths[k], sigma[k]))
        assert fits.traced[k] == trace


def test_a_border_of_nan_or_0_does_not_stop_the_tracing():
    fits = hpcnlp.curve_fit(decay, T, np.vstack([np.full((20, T.size), np.nan), np.zeros((20, T.size)), Y + NOISE]))
    assert fits.traced.all() and fits.success[40:].all() and not fits.success[:20].any()


def test_the_number_of_workers_changes_no_bit():
    y = decay(T, 3, 0.9, 0.5) + NOISE
    assert np.array_equal(hpcnlp.curve_fit(decay, T, y, workers=1).pcov, hpcnlp.curve_fit(decay, T, y, workers=3).pcov)


@both_ways
def test_missing_points_are_left_out(trace):
    is_bad = np.arange(T.size) % 7 == 3
    right = optimize.curve_fit(decay, T[~is_bad], Y[~is_bad])
    assert_same(hpcnlp.curve_fit(decay, T, np.ma.array(Y + 100 * is_bad, mask=is_bad), trace=trace), right)
    assert_same(hpcnlp.curve_fit(decay, np.ma.array(T - 9 * is_bad, mask=is_bad), Y, trace=trace), right)
    fits = hpcnlp.curve_fit(decay, T, [Y, np.where(is_bad, np.nan, Y)], nan_policy="omit", trace=trace)
    assert_same((fits.popt[1], fits.pcov[1]), right)
    fits = hpcnlp.curve_fit(decay, [T, np.where(is_bad, np.nan, T)], [Y, Y], nan_policy="omit", trace=trace)
    assert_same((fits.popt[0], fits.pcov[0]), optimize.curve_fit(decay, T, Y))
    assert_same((fits.popt[1], fits.pcov[1]), right)


@pytest.mark.parametrize("loss", ["huber", "cauchy", "arctan"])
def test_a_robust_fit_is_scipys(loss):
    arguments = {"xdata": T, "ydata": Y + 2 * (np.arange(T.size) % 13 == 5), "p0": [3, 1, 0.5], "loss": loss, "f_scale": 0.05}
    assert np.allclose(hpcnlp.curve_fit(decay, **arguments).popt, optimize.curve_fit(decay, **arguments, method="trf")[0], rtol=1e-4)


def test_several_predictors_and_complex_data():
    x = np.array([T, np.cos(T)])
    fits = hpcnlp.curve_fit(lambda x, a, b: a * x[0] + np.exp(b * x[1]), x, [2 * T + np.exp(x[1] / 2), T + np.exp(x[1])])
    assert fits.traced.all() and np.allclose(fits.popt, [[2, 0.5], [1, 1]])
    assert np.allclose(hpcnlp.curve_fit(lambda w, r, c: r / (1 + 1j * w * r * c), T, 2 / (1 + 1j * T * 1.4)).popt, [2, 0.7])


def test_failures_and_bad_data_raise():
    with pytest.raises(RuntimeError, match="evaluation-limit"):
        hpcnlp.curve_fit(decay, T, Y, maxfev=2)
    with pytest.raises(ValueError, match="NaNs"):
        hpcnlp.curve_fit(decay, T, Y * np.nan)
    with pytest.raises(ValueError, match="broadcast"):
        hpcnlp.curve_fit(decay, T, Y[1:])
    with pytest.raises(ValueError, match="each of the 40 points"):
        hpcnlp.curve_fit(decay, T[:, None], Y)
    with pytest.raises(NameError):
        hpcnlp.curve_fit(lambda t, a: a * undefined, T, Y)  # noqa: F821
