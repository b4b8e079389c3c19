"""Times the Python package on the jobs of a pipeline, beside the usual tool for each: pipelines.py TASK [FILE...]

Each file holds an array of doubles. A task checks that the answers agree, and prints our seconds before the peer's.
"""

import sys
import timeit
import warnings

import hpcnlp
import numpy as np
from package import least
from scipy import integrate, optimize, sparse

PEAK_START = np.array([0.5, 2, 5, 1.2])
TIMES = np.arange(32) * 10 / 32


def peak(t, base, height, centre, width):
    return base + height * np.exp(-0.5 * ((t - centre) / width) ** 2)


def peaks(count):
    random = np.random.default_rng(1)
    truths = PEAK_START * random.uniform(0.85, 1.15, (count, 4))
    return peak(TIMES, *truths.T[..., None]) + random.normal(0, 0.05, (count, TIMES.size))


def require_same_fits(popt, pcov, theirs):
    """Within a hundredth of a standard error, and the errors within 0.1%."""
    their_popt, their_pcov = map(np.array, zip(*theirs, strict=True))
    errors = np.sqrt(np.diagonal(their_pcov, axis1=1, axis2=2))
    assert (abs(popt - their_popt) < 0.01 * errors).all()
    assert np.allclose(np.sqrt(np.diagonal(pcov, axis1=1, axis2=2)), errors, rtol=1e-3, atol=0)


def many_fits(count):
    """One call on one worker, against one pass of a loop over SciPy's curve_fit."""
    series, theirs = peaks(int(count[0])), []
    ours = hpcnlp.curve_fit(peak, TIMES, series, PEAK_START, workers=1)
    our_times, their_time = [], 0
    for part in np.array_split(series, 5):
        their_time += timeit.timeit(lambda part=part: theirs.extend(optimize.curve_fit(peak, TIMES, y, PEAK_START) for y in part), number=1)
        our_times.append(timeit.timeit(lambda: hpcnlp.curve_fit(peak, TIMES, series, PEAK_START, workers=1).standard_errors, number=1))
    assert ours.success.all() and ours.traced.all()
    require_same_fits(*ours, theirs)
    return np.median(our_times), their_time


def one_fit():
    """The mean seconds of a traced fit, of one by callbacks, and of SciPy's."""
    series = peaks(20)
    rivals = [
        lambda: [hpcnlp.curve_fit(peak, TIMES, y, PEAK_START) for y in series],
        lambda: [hpcnlp.curve_fit(peak, TIMES, y, PEAK_START, trace=False) for y in series],
        lambda: [optimize.curve_fit(peak, TIMES, y, PEAK_START) for y in series],
    ]
    for ours in rivals[:2]:
        require_same_fits(*map(np.array, zip(*ours(), strict=True)), rivals[2]())
    return least(*rivals, budget=3) / len(series)


def masses(count, horizon):
    """MPC for a chain of masses on springs, with a force on each: H, the rows of the dynamics, their sides, and the bounds."""
    springs = np.eye(count, k=1) + np.eye(count, k=-1) - 2 * np.eye(count)
    a = np.eye(2 * count) + 0.1 * np.block([[np.zeros((count, count)), np.eye(count)], [springs, 0.1 * springs]])
    b = 0.1 * np.eye(2 * count, count, -count)
    stages = sparse.identity(horizon)
    states = sparse.kron(sparse.eye(horizon, k=-1), sparse.csr_matrix(a)) - sparse.identity(2 * count * horizon)
    rows = sparse.hstack([states, sparse.kron(stages, sparse.csr_matrix(b))]).tocsc()
    rows.eliminate_zeros()
    sides = np.r_[-a @ np.random.default_rng(1).uniform(-1.5, 1.5, 2 * count), np.zeros(2 * count * (horizon - 1))]
    each = [2 * count * horizon, count * horizon]
    return sparse.diags(np.repeat([1, 0.1], each)).tocsc(), rows, sides, np.repeat([4, 0.5], each)


def sparse_qp():
    """n = 2,400. Clarabel gets its matrices ready made."""
    import clarabel

    hessian, rows, sides, limits = masses(4, 200)
    n, settings = len(limits), clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    stacked, ends = sparse.vstack([rows, sparse.identity(n), -sparse.identity(n)]).tocsc(), np.r_[sides, limits, limits]
    cones = [clarabel.ZeroConeT(len(sides)), clarabel.NonnegativeConeT(2 * n)]

    def ours():
        return hpcnlp.solve_qp(hessian, np.zeros(n), rows, sides, sides, -limits, limits)

    def theirs():
        return clarabel.DefaultSolver(hessian, np.zeros(n), stacked, ends, cones, settings).solve()

    assert ours().success and np.isclose(ours().objective, theirs().obj_val, rtol=1e-6)
    return least(ours, theirs, budget=3)


class Collocation:
    """Steers a Van der Pol oscillator to rest by the trapezoidal rule. x holds the positions, the speeds and the forces."""

    def __init__(self, nodes):
        self.nodes, self.step = nodes, 10 / nodes
        k, ends = np.arange(nodes - 1), np.array([[0], [1]])
        places = [(0, 0), (0, 1), (1, 0), (1, 1), (1, 2)]
        self.rows = np.concatenate([np.tile(k + row * (nodes - 1), 2) for row, _ in places])
        self.columns = np.concatenate([(k + ends + column * nodes).ravel() for _, column in places])
        every = np.arange(3 * nodes)
        self.pairs = np.r_[every, every[nodes : 2 * nodes]], np.r_[every, every[:nodes]]
        self.lower, self.upper = np.repeat([[-np.inf, -0.25, -1], [np.inf, np.inf, 1]], nodes, axis=1)
        self.lower[[0, nodes]] = self.upper[[0, nodes]] = 1, 0

    def objective(self, x):
        return self.step * x @ x

    def gradient(self, x):
        return 2 * self.step * x

    def constraints(self, x):
        p, v, u = x.reshape(3, -1)
        rates = np.array([v, (1 - p**2) * v - p + u])
        return (np.diff([p, v]) - self.step / 2 * (rates[:, 1:] + rates[:, :-1])).ravel()

    def jacobian(self, x):
        p, v, _ = x.reshape(3, -1)
        slopes = -self.step / 2 * np.array([0 * p, 1 + 0 * p, -2 * p * v - 1, 1 - p**2, 1 + 0 * p])
        own = np.array([[1], [0], [0], [1], [0]])
        return np.stack([slopes[:, :-1] - own, slopes[:, 1:] + own], axis=1).ravel()

    def hessian(self, x, y, weight):
        p, v, _ = x.reshape(3, -1)
        pull = self.step * (np.r_[y[self.nodes - 1 :], 0] + np.r_[0, y[self.nodes - 1 :]])
        return np.r_[2 * self.step * weight + np.r_[pull * v, np.zeros(2 * self.nodes)], pull * p]

    def jacobianstructure(self):
        return self.rows, self.columns

    def hessianstructure(self):
        return self.pairs


def collocation():
    """2,100 variables from 0, with exact Hessians. cyipopt gets the bare entries, and we get SciPy's sparse arrays of them."""
    import cyipopt

    model = Collocation(700)
    n, m = 3 * model.nodes, 2 * model.nodes - 2
    both = np.r_[model.pairs[0], model.pairs[1][n:]], np.r_[model.pairs[1], model.pairs[0][n:]]
    curvature = sparse.identity(n, format="csr") * 2 * model.step

    def row_hessian(x, y):
        entries = model.hessian(x, y, 0)
        return sparse.coo_array((np.r_[entries, entries[n:]], both), (n, n))

    def jacobian(x):
        return sparse.coo_array((model.jacobian(x), (model.rows, model.columns)), (m, n))

    def ours():
        rows, bounds = (
            optimize.NonlinearConstraint(model.constraints, 0, 0, jacobian, row_hessian),
            optimize.Bounds(model.lower, model.upper),
        )
        return hpcnlp.minimize(model.objective, np.zeros(n), (), model.gradient, lambda _: curvature, bounds=bounds, constraints=rows)

    def theirs():
        problem = cyipopt.Problem(n, m, model, model.lower, model.upper, np.zeros(m), np.zeros(m))
        problem.add_option("print_level", 0)
        problem.add_option("sb", "yes")
        return problem.solve(np.zeros(n))[1]

    assert ours().success and np.isclose(ours().fun, theirs()["obj_val"], rtol=1e-5)
    return least(ours, theirs, budget=3)


def warm_steps(size):
    """The mean seconds of a step of a closed loop in which g and the sides drift, with 2n rows. DAQP keeps a Model."""
    import daqp

    random, n, steps = np.random.default_rng(1), int(size[0]), 200
    factor, rows = random.normal(size=(n, n)), random.normal(size=(2 * n, n))
    hessian = factor @ factor.T / n + 0.1 * np.eye(n)
    gradients = random.normal(size=n) + np.cumsum(random.normal(0, 0.02, (steps, n)), axis=0)
    uppers = np.sqrt(n) * (random.uniform(0.5, 1.5, 2 * n) + np.cumsum(random.normal(0, 0.002, (steps, 2 * n)), axis=0))
    data = list(zip(gradients, -uppers, uppers, strict=True))
    solver, model = hpcnlp.QpSolver(hessian, rows), daqp.Model()
    model.setup(hessian, gradients[0], rows, uppers[0], -uppers[0])

    def ours():
        return [solver.solve(g, lower, upper).x for g, lower, upper in data]

    def theirs():
        return [(model.update(f=g, bupper=upper, blower=lower), model.solve())[1][0] for g, lower, upper in data]

    assert np.allclose(ours(), theirs(), atol=1e-5)
    return least(ours, theirs) / steps


def binding_curve():
    doses = np.geomspace(0.01, 100, 16)
    seen = 5 + 90 / (1 + (3 / doses) ** 1.4) + np.random.default_rng(1).normal(0, 1, 16)
    return "least_squares", lambda p: p[0] + p[1] / (1 + (abs(p[2]) / doses) ** p[3]) - seen, {"x0": [1, 70, 1, 1]}


def trilateration():
    random = np.random.default_rng(2)
    beacons = random.uniform(-50, 50, (8, 3))
    ranges = np.linalg.norm(beacons - [12, -7, 3], axis=1) + random.normal(0, 0.1, 8)
    return "least_squares", lambda p: np.linalg.norm(beacons - p, axis=1) - ranges, {"x0": [1, 1, 1]}


def epidemic():
    """Two rates of an SIR model, through an adaptive integrator."""

    def ill(p):
        def rates(_, y):
            return -p[0] * y[0] * y[1], (p[0] * y[0] - p[1]) * y[1]

        return integrate.solve_ivp(rates, (0, 40), [0.99, 0.01], t_eval=np.arange(0, 41, 4), rtol=1e-8, atol=1e-10).y[1]

    seen = ill([0.5, 0.2]) + np.random.default_rng(3).normal(0, 0.003, 11)
    return "least_squares", lambda p: ill(p) - seen, {"x0": [0.4, 0.15], "bounds": (0, 3)}


def weibull_likelihood():
    lives = 40 * np.random.default_rng(4).weibull(1.7, 200)

    def loss(p):
        return -np.mean(np.log(p[0] / p[1]) + (p[0] - 1) * np.log(lives / p[1]) - (lives / p[1]) ** p[0])

    return "L-BFGS-B", loss, {"x0": [1, 30], "bounds": [(0.1, 10), (1, 200)]}


def cantilever():
    """The lightest beam of five sections that is stiff enough."""
    stiff = {"type": "ineq", "fun": lambda x: 1 - np.array([61, 37, 19, 7, 1]) @ x**-3.0}
    return "SLSQP", lambda x: 0.0624 * x.sum(), {"x0": np.full(5, 5.0), "bounds": [(1, 10)] * 5, "constraints": stiff}


def calls(choice):
    """Our calls of the function, and those of SciPy's usual method. Neither gets derivatives."""
    method, function, arguments = (binding_curve, trilateration, epidemic, weibull_likelihood, cantilever)[int(choice[0])]()

    def count(solve, **more):
        points = []
        result = solve(lambda x: points.append(x) or function(x), **arguments, **more)
        assert result.success
        return len(points), result.cost if method == "least_squares" else result.fun

    if method == "least_squares":
        ours, theirs = count(hpcnlp.least_squares), count(optimize.least_squares)
    else:
        ours, theirs = count(hpcnlp.minimize), count(optimize.minimize, method=method)
    assert np.isclose(ours[1], theirs[1], rtol=1e-4)
    return ours[0], theirs[0]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(*globals()[sys.argv[1]](*map(np.fromfile, sys.argv[2:])))
