"""The control loops of Trajectory.cs for fatrop, which finds their stages by itself."""

import casadi as ca
import numpy as np


def replay(rates, cost, duration, limits, clearance, measured, starts, objectives):
    """The mean seconds of the steps that converge, by CasADi's own clock, and how many do."""
    count, width = len(objectives), len(limits)
    measured, starts = measured.reshape(count, 4), starts.reshape(count, -1)
    horizon = starts.shape[1] // (4 + width)
    first, x = ca.SX.sym("measured", 4), ca.SX.sym("x", 4)
    variables, rows, equality, objective = [x], [], [], 0
    for stage in range(horizon + 1):
        own = [(x - first, True)] if stage == 0 else [(row, False) for row in clearance(x)]
        if stage < horizon:
            u, after = ca.SX.sym("u", width), ca.SX.sym("x", 4)
            k1 = rates(x, u)
            k2 = rates(x + duration / 2 * k1, u)
            k3 = rates(x + duration / 2 * k2, u)
            own.insert(0, (after - x - duration / 6 * (k1 + 2 * k2 + 2 * k3 + rates(x + duration * k3, u)), True))
            variables += [u, after]
            objective += cost(after, u)
            x = after
        rows += [row for row, _ in own]
        equality += [is_equal for row, is_equal in own for _ in range(row.numel())]
    problem = {"x": ca.vertcat(*variables), "p": first, "f": objective, "g": ca.vertcat(*rows)}
    upper = np.r_[np.full(4, np.inf), np.tile(np.r_[limits, np.full(4, np.inf)], horizon)]
    sides = {"lbx": -upper, "ubx": upper, "lbg": 0, "ubg": np.where(equality, 0, np.inf)}
    common = {"structure_detection": "auto", "equality": equality, "print_time": False, "record_time": True}

    def run(solver):
        seconds = []
        for state, start, expected in zip(measured, starts, objectives, strict=True):
            found = float(solver(x0=np.r_[state, start], p=state, **sides)["f"])
            if solver.stats()["success"] and abs(found - expected) < 1e-3 * (1 + expected):
                seconds.append(solver.stats()["t_wall_total"])
        return np.mean(seconds), [len(seconds)]

    settings = [{"print_level": 0, "tol": 1e-7, "max_iter": 100, "mu_init": mu, "bound_push": 1e-6} for mu in (1e-2, 1e-4, 1e-6)]
    solvers = [ca.nlpsol("loop", "fatrop", problem, {**common, "oracle_options": {"cse": True}, "fatrop": own}) for own in settings]
    best = min(solvers, key=lambda solver: run(solver)[0])
    return lambda: run(best)


def cart_pole(*data):
    def rates(x, u):
        sin, cos = ca.sin(x[1]), ca.cos(x[1])
        push = (u[0] + 0.2 * sin * (0.5 * x[3] ** 2 - 9.81 * cos)) / (1 + 0.2 * sin**2)
        return ca.vertcat(x[2], x[3], push, (9.81 * sin - cos * push) / 0.5)

    def cost(x, u):
        return x[0] ** 2 + 10 * x[1] ** 2 + 0.1 * x[2] ** 2 + 0.1 * x[3] ** 2 + 0.01 * u[0] ** 2

    return replay(rates, cost, 0.02, [10], lambda x: [], *data)


def bicycle(*data):
    def rates(x, u):
        return ca.vertcat(x[3] * ca.cos(x[2]), x[3] * ca.sin(x[2]), x[3] * ca.tan(u[1]) / 2.5, u[0])

    def cost(x, u):
        return x[1] ** 2 + x[2] ** 2 + (x[3] - 5) ** 2 + 0.1 * u[0] ** 2 + u[1] ** 2

    return replay(rates, cost, 0.05, [3, 0.5], lambda x: [(x[0] - 15) ** 2 + (x[1] + 0.5) ** 2 - 4], *data)


TASKS = {"cart-pole": cart_pole, "bicycle": bicycle}
