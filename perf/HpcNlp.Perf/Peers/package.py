"""Times the Python package beside its peers, calls and all: package.py TASK FILE...  Each file holds an array of doubles."""

import csv
import gzip
import os
import re
import sys
import timeit
import warnings
from pathlib import Path

import hpcnlp
import numpy as np
from scipy import optimize


def least(*rivals, budget=1.0):
    """The least seconds of each. They take turns."""
    turns = 3 + int(budget / sum(timeit.timeit(rival, number=1) for rival in rivals))
    return np.min([[timeit.timeit(rival, number=1) for rival in rivals] for _ in range(turns)], axis=0)


def quadratic_programs(sizes, *arrays):
    """The mean seconds of solve_qp and of daqp.solve. Each gets its arrays ready made, and no bounds if there are none."""
    import daqp

    (n, m), count = map(int, sizes), len(arrays[1]) // int(sizes[0])
    ours, theirs = [], []
    for h, g, a, lower, upper in zip(*(array.reshape(count, len(array) // count) for array in arrays), strict=True):
        first = 0 if np.isfinite([lower[:n], upper[:n]]).any() else n
        ours.append((h.reshape(n, n), g, a.reshape(m, n), lower[n:], upper[n:], *([] if first else [lower[:n], upper[:n]])))
        sides = [np.clip(side[first:], -1e30, 1e30) for side in (upper, lower)]
        theirs.append((*ours[-1][:3], *sides, np.where(lower == upper, 5, 0).astype(np.intc)[first:]))
        result = hpcnlp.solve_qp(*ours[-1])
        assert result.success and np.allclose(
            result.x, daqp.solve(*theirs[-1], iter_limit=100_000)[0], atol=1e-3 * (1 + abs(result.x).max())
        )
    times = least(lambda: [hpcnlp.solve_qp(*qp) for qp in ours], lambda: [daqp.solve(*qp, iter_limit=100_000) for qp in theirs])
    return [seconds / count for seconds in times]


def batch(hessian, gradients, rows, upper):
    n = int(np.sqrt(len(hessian)))
    data = (hessian.reshape(n, n), gradients.reshape(-1, n), rows.reshape(-1, n), None, upper)
    assert hpcnlp.solve_qp_batch(*data).success.all()
    return least(lambda: hpcnlp.solve_qp_batch(*data, workers=1), budget=3)


def rosenbrock(random, n):
    return {"fun": optimize.rosen, "jac": optimize.rosen_der, "x0": np.zeros(n), "bounds": optimize.Bounds(-2, 2)}


def portfolio(random, n):
    """Mean and variance, with a cost of trading that grows as a power."""
    factors, returns = random.normal(0, 0.1, (n, 5)), random.normal(0.06, 0.03, n)
    risk = factors @ factors.T + np.diag(random.uniform(0.01, 0.1, n))
    return {
        "fun": lambda x: 2 * x @ risk @ x - returns @ x + 0.1 * ((x + 0.01) ** 1.5).sum(),
        "jac": lambda x: 4 * risk @ x - returns + 0.15 * np.sqrt(x + 0.01),
        "x0": np.full(n, 1 / n),
        "bounds": optimize.Bounds(0, 1),
        "constraints": optimize.LinearConstraint(np.ones(n), 1, 1),
    }


def balls(random, n):
    """A logistic loss within n/2 balls."""
    data, centres = random.normal(size=(2 * n, n)) + 0.3, random.normal(size=(n // 2, n)) / np.sqrt(n)
    inside = {"type": "ineq", "fun": lambda x: 2 - ((x - centres) ** 2).sum(1), "jac": lambda x: 2 * (centres - x)}
    return {
        "fun": lambda x: np.logaddexp(0, -data @ x).mean(),
        "jac": lambda x: -data.T @ (1 / (1 + np.exp(data @ x))) / len(data),
        "x0": np.zeros(n),
        "constraints": inside,
    }


def entropy(random, n):
    """The distribution of most entropy that has n/4 given moments."""
    moments = np.vstack([np.ones(n), random.normal(size=(n // 4, n))])
    given = moments @ random.dirichlet(np.full(n, 3))
    return {
        "fun": lambda x: x @ np.log(x),
        "jac": lambda x: 1 + np.log(x),
        "x0": np.full(n, 1 / n),
        "bounds": optimize.Bounds(1e-9, 1),
        "constraints": optimize.LinearConstraint(moments, given, given),
    }


def race(problem, method, tighten):
    """The seconds of minimize, and of SciPy's method at the loosest tolerance that comes within ours of the minimum."""
    ours = optimize.minimize(**problem, method=hpcnlp.minimize)
    assert ours.success

    def theirs(tolerance):
        return optimize.minimize(**problem, method=method, options={"maxiter": 10_000, **tighten(tolerance)})

    enough = next((tol for tol in 10.0 ** -np.arange(6, 15) if theirs(tol).fun <= ours.fun + 1e-7 * max(abs(ours.fun), 1e-3)), 1e-14)
    return least(lambda: optimize.minimize(**problem, method=hpcnlp.minimize), lambda: theirs(enough))


def nonlinear(choice):
    problem = (rosenbrock, portfolio, balls, entropy)[int(choice[0])](np.random.default_rng(1), int(choice[1]))
    return race(problem, "SLSQP", lambda tolerance: {"ftol": tolerance})


def denoising():
    """A noisy disc of 100 by 100 pixels between 0 and 1, under a smoothed total variation."""
    axis = np.linspace(-1, 1, 100)
    seen = (np.hypot(axis, axis[:, None]) < 0.6) + np.random.default_rng(1).normal(0, 0.3, (100, 100))

    def value_and_gradient(x):
        image = x.reshape(seen.shape)
        value, gradient = 0.5 * ((image - seen) ** 2).sum(), image - seen
        for along in 0, 1:
            steps = np.diff(image, axis=along)
            lengths = np.sqrt(steps**2 + 1e-4)
            value += 0.2 * lengths.sum()
            gradient -= 0.2 * np.diff(steps / lengths, axis=along, prepend=0, append=0)
        return value, gradient.ravel()

    problem = {"fun": value_and_gradient, "jac": True, "x0": np.full(seen.size, 0.5), "bounds": optimize.Bounds(0, 1)}
    return race(problem, "L-BFGS-B", lambda tolerance: {"ftol": tolerance, "gtol": 0})


def read_model(path):
    """The arguments of minimize for a .nl file, with CasADi's derivatives, and the largest violation at a point."""
    import casadi

    Path("model.nl").write_bytes(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    model = casadi.NlpBuilder()
    model.import_nl("model.nl")
    x, g = casadi.vertcat(*model.x), casadi.vertcat(*model.g)

    def function(value, shape):
        compiled = casadi.Function("f", [x], [value]).expand()
        return lambda at: compiled(at).full().reshape(shape)

    rows = optimize.NonlinearConstraint(function(g, -1), model.g_lb, model.g_ub, function(casadi.jacobian(g, x), (g.numel(), x.numel())))
    bounds = optimize.Bounds(model.x_lb, model.x_ub)

    def violation(at):
        values, lower, upper = np.r_[at, rows.fun(at)], np.r_[bounds.lb, rows.lb], np.r_[bounds.ub, rows.ub]
        return np.max(abs(values - np.clip(values, lower, upper)) / np.maximum(1, abs(values)))

    fun, jac = function(model.f, ()), function(casadi.gradient(model.f, x), -1)
    return {"fun": fun, "jac": jac, "x0": model.x_init, "bounds": bounds, "constraints": [rows] if model.g else []}, violation


def hock_schittkowski():
    """The count of the models, and then for each solver its right answers and its other claims of success."""
    folder, tally = Path(os.environ["HPCNLP_HS"]), np.zeros((3, 2))
    with open(folder / "reference.tsv") as file:
        known = [row for row in csv.DictReader(file, delimiter="\t") if re.fullmatch(r"hs\d+", row["name"]) and row["known_optima"]]
    for row in known:
        problem, violation = read_model(next(folder.glob(f"{row['name']}.nl*")))
        optima = [float(value) * (-1 if row["sense"] == "max" else 1) for value in row["known_optima"].split()]
        for k, (method, tolerance) in enumerate([(hpcnlp.minimize, None), ("SLSQP", None), ("SLSQP", 1e-10)]):
            result = optimize.minimize(**problem, method=method, tol=tolerance, options={"maxiter": 3000})
            is_known = result.fun <= min(optima) or any(abs(result.fun - best) <= 1e-5 * max(1, abs(best)) for best in optima)
            tally[k, 0 if is_known and violation(result.x) <= 1e-6 else 1] += result.success
    return [len(known), *tally.ravel()]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(*globals()[sys.argv[1]](*map(np.fromfile, sys.argv[2:])))
