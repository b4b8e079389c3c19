"""Times a peer: peers.py TASK FILE...  Each file holds an array of doubles. Prints the least seconds and the solution."""

import sys
import time

import casadi
import clarabel
import control
import daqp
import highspy
import numpy as np
import poses
from scipy import sparse
from scipy.optimize import least_squares, minimize
from scipy.special import expit


def timed(solve):
    def run():
        began = time.perf_counter()
        solution = solve()
        return time.perf_counter() - began, solution

    return run


def peak(start, t, y):
    def residuals(b):
        return b[0] * np.exp(-b[1] * t) + b[2] * np.exp(-0.5 * ((t - b[3]) / b[4]) ** 2) - y

    def jacobian(b):
        z = (t - b[3]) / b[4]
        decay, bell = np.exp(-b[1] * t), np.exp(-0.5 * z * z)
        shift = b[2] / b[4] * bell * z
        return np.column_stack([decay, -b[0] * t * decay, bell, shift, shift * z])

    return timed(lambda: least_squares(residuals, start, jacobian, method="lm").x)


def logistic(labels, *features):
    signed = np.column_stack(features) * labels[:, None]

    def loss(w):
        margins = signed @ w
        return np.logaddexp(0, -margins).sum(), -signed.T @ expit(-margins)

    def hessian(w):
        p = expit(signed @ w)
        weighted = signed * np.sqrt(p * (1 - p))[:, None]
        return weighted.T @ weighted

    return timed(lambda: minimize(loss, np.zeros(len(features)), jac=True, hess=hessian, method="trust-exact").x)


def quadratic_programs(sizes, *arrays, phases=("setup_time", "solve_time")):
    """DAQP's own clock leaves out the call from Python."""
    n, m = map(int, sizes)
    count = len(arrays[1]) // n
    equality = 5

    def run():
        seconds, solutions = 0, []
        for h, g, a, lower, upper in zip(*(array.reshape(count, len(array) // count) for array in arrays), strict=True):
            sense = np.where(lower == upper, equality, 0).astype(np.intc)
            sides = [np.clip(side, -1e30, 1e30) for side in (upper, lower)]
            x, _, flag, info = daqp.solve(h.reshape(n, n), g, a.reshape(m, n), *sides, sense, iter_limit=100_000)
            assert flag == 1, f"DAQP ended with {flag}"
            seconds += sum(info[phase] for phase in phases)
            solutions.extend(x)
        return seconds / count, solutions

    return run


def demyanov(gradient, rows, left, right, lower, upper):
    """Ax = p - q with p, q >= 0, by the fastest of HiGHS's methods. Passing the model is left out."""
    m = len(left)
    matrix = sparse.hstack([rows.reshape(m, -1), -sparse.eye(m), sparse.eye(m)]).tocsr()
    sides = np.r_[lower, np.zeros(2 * m)], np.r_[upper, np.full(2 * m, np.inf)]

    def run(options):
        highs = highspy.Highs()
        for option in {"output_flag": False, "threads": 1, "presolve": "off", **options}.items():
            highs.setOptionValue(*option)
        highs.addCols(matrix.shape[1], np.r_[gradient, right, -left], *sides, 0, [], [], [])
        highs.addRows(m, np.zeros(m), np.zeros(m), matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        return timed(highs.run)()[0], [highs.getObjectiveValue()]

    best = min([{"simplex_strategy": 1}, {"simplex_strategy": 4}, {"solver": "ipm"}], key=lambda options: run(options)[0])
    return lambda: run(best)


def sparse_program(gradient, lower, upper, *patterns):
    """The sides are those of the rows and then of the variables. Clarabel's own clock includes its set-up."""
    n = len(gradient)
    rows, hessian = (
        sparse.csr_matrix((values, columns.astype(int), starts.astype(int)), (len(starts) - 1, n))
        for starts, columns, values in (patterns[:3], patterns[3:])
    )
    hessian.eliminate_zeros()
    rows = sparse.vstack([rows, sparse.eye(n)]).tocsr()
    equal = lower == upper
    above, below = ~equal & np.isfinite(lower), ~equal & np.isfinite(upper)
    matrix = sparse.vstack([rows[equal], -rows[above], rows[below]]).tocsc()
    sides = np.concatenate([upper[equal], -lower[above], upper[below]])
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(above.sum() + below.sum()))]

    return fastest_clarabel([(hessian.tocsc(), gradient, matrix, sides, cones)])


def cone_program(costs, offsets, sizes, starts, columns, values):
    """Rows Ax + b: so many equations, squares and inequalities, and then cones. The squares go in as P, or as new variables."""
    n = len(costs)
    equations, squares, inequalities, *orders = map(int, sizes)
    rows = sparse.csr_matrix((values, columns.astype(int), starts.astype(int)), (len(offsets), n))
    others = [clarabel.NonnegativeConeT(inequalities), *map(clarabel.SecondOrderConeT, orders)]
    squared = np.arange(equations, equations + squares)
    kept = np.delete(np.arange(len(offsets)), squared)
    normal = sparse.triu(rows[squared].T @ rows[squared]).tocsc(), costs + rows[squared].T @ offsets[squared]
    lifted = sparse.diags(np.r_[np.zeros(n), np.ones(squares)]).tocsc(), np.r_[costs, np.zeros(squares)]
    wide = sparse.hstack([-rows, sparse.eye(len(offsets)).tocsc()[:, squared]]).tocsc()
    return fastest_clarabel(
        [
            (*normal, -rows[kept].tocsc(), offsets[kept], [clarabel.ZeroConeT(equations), *others]),
            (*lifted, wide, offsets, [clarabel.ZeroConeT(equations + squares), *others]),
        ]
    )


def fastest_clarabel(forms):
    """The fastest of some forms of a problem, each with both factorizations."""

    def run(form, method):
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, method
        result = clarabel.DefaultSolver(*forms[form], settings).solve()
        assert str(result.status) in ("Solved", "AlmostSolved"), f"Clarabel ended with {result.status}"
        return result.solve_time, result.x

    first = {(form, method): run(form, method) for form in range(len(forms)) for method in ("qdldl", "faer")}
    best = min(first, key=lambda choice: first[choice][0])
    return lambda: first[best] if first[best][0] > 10 else run(*best)


def derivatives(x):
    """f, c and their derivatives for model.nl, as one expanded function that shares their work. Python's part is left out."""
    model = casadi.NlpBuilder()
    model.import_nl("model.nl")
    values = casadi.Function("values", [casadi.vertcat(*model.x)], [model.f, casadi.vertcat(*model.g)]).expand()
    variables, weights = casadi.SX.sym("x", len(x)), casadi.SX.sym("y", len(model.g))
    f, c = values(variables)
    hessian = casadi.triu(casadi.hessian(f + casadi.dot(weights, c), variables)[0])
    outputs = [f, c, casadi.gradient(f, variables), casadi.jacobian(c, variables), hessian]
    function = casadi.Function("all", [variables, weights], outputs, {"cse": True})
    arguments, results = [x, np.ones(len(model.g))], [np.zeros(output.nnz()) for output in outputs]
    buffer, evaluate = function.buffer()
    for k, argument in enumerate(arguments):
        buffer.set_arg(k, memoryview(argument))
    for k, result in enumerate(results):
        buffer.set_res(k, memoryview(result))

    def run(kept=(buffer, arguments)):
        seconds, _ = timed(evaluate)()
        return seconds, [sum(result @ result for result in results[2:])]

    return run


def shooting(start, interval, data):
    def fit():
        x, k, h = casadi.SX.sym("x", 2), casadi.SX.sym("k", 4), interval[0]

        def rates(x):
            return casadi.vertcat(x[0] * (k[0] - k[1] * x[1]), x[1] * (k[2] * x[0] - k[3]))

        k1 = rates(x)
        k2 = rates(x + h / 2 * k1)
        k3 = rates(x + h / 2 * k2)
        step = casadi.Function("step", [x, k], [x + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(x + h * k3))])
        unknown = casadi.MX.sym("k", 4)
        misses = casadi.vec(step.mapaccum(len(data) // 2)([10, 5], unknown)) - data
        residuals, jacobian = (casadi.Function("f", [unknown], [value]) for value in (misses, casadi.jacobian(misses, unknown)))
        return least_squares(lambda k: residuals(k).full().ravel(), start, lambda k: jacobian(k).full(), method="lm").x

    return timed(fit)


TASKS = {
    **control.TASKS,
    **poses.TASKS,
    "derivatives": derivatives,
    "shooting": shooting,
    "demyanov": demyanov,
    "clarabel": sparse_program,
    "clarabel-cones": cone_program,
    "peak": peak,
    "logistic": logistic,
    "daqp": quadratic_programs,
    "daqp-solve-only": lambda *arrays: quadratic_programs(*arrays, phases=["solve_time"]),
}
task = TASKS[sys.argv[1]](*map(np.fromfile, sys.argv[2:]))
started, runs = time.perf_counter(), []
while not runs or (len(runs) < 2 and runs[0][0] < 5) or time.perf_counter() - started < 0.6 or (len(runs) < 4 and runs[0][0] < 1):
    runs.append(task())
print(min(seconds for seconds, _ in runs), *runs[-1][1])
