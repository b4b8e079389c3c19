"""Solves models with HpcNlp and with Ipopt through Pyomo, and compares them: pyomo_check.py HPCNLP IPOPT"""
import contextlib
import io
import logging
import sys

import pyomo.environ as pyo

OURS, IPOPT = sys.argv[1:]
OPTIONS = {"tol": 1e-9, "max_iter": 200, "max_cpu_time": 30, "print_level": 5, "mu_strategy": "adaptive", "OF_bound_push": 0.1}

# ipopt_v2 warns that our version is not Ipopt's.
logging.getLogger("pyomo").setLevel(logging.CRITICAL)


def hs71(sense):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.cost = pyo.Objective(expr=sense * (m.x[0] * m.x[3] * (m.x[0] + m.x[1] + m.x[2]) + m.x[2]), sense=sense)
    m.product = pyo.Constraint(expr=pyo.prod(m.x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(x * x for x in m.x.values()) == 40)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def solve(m, interface, program):
    """Returns the log."""
    options = {key: value for key, value in OPTIONS.items() if interface == "ipopt" or not key.startswith("OF_")}
    solver = pyo.SolverFactory(interface, executable=program)
    with contextlib.redirect_stdout(io.StringIO()) as log:
        pyo.assert_optimal_termination(solver.solve(m, tee=True, options=options))
    return log.getvalue()


def answer(m, interface):
    bounds = [m.ipopt_zL_out.get(x, 0) for x in m.x.values()] if interface != "ipopt_v2" else []
    return [x.value for x in m.x.values()] + [m.dual[m.product], m.dual[m.sphere]] + bounds


for interface in ("asl:hpcnlp", "ipopt", "ipopt_v2"):
    for sense in (pyo.minimize, pyo.maximize):
        ours, theirs = hs71(int(sense)), hs71(int(sense))
        log = solve(ours, interface, OURS)
        solve(theirs, interface.replace("hpcnlp", "ipopt"), IPOPT)
        error = max(abs(a - b) for a, b in zip(answer(ours, interface), answer(theirs, interface)))
        assert error < 1e-5, f"{interface}: the answers differ by {error}"
        assert "stationarity" in log and log.count("mu_strategy") >= 1, f"{interface}: the log lacks the table or the warning:\n{log}"
        assert "Number of Iterations: 0" in solve(ours, interface, OURS), f"{interface}: the duals did not warm-start"
    print(f"pyomo-check: {interface} agrees with Ipopt")

piecewise = pyo.ConcreteModel()
piecewise.x, piecewise.y = pyo.Var(bounds=(0, 3)), pyo.Var()
piecewise.f = pyo.Piecewise(piecewise.y, piecewise.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 2, 1, 3], pw_constr_type="EQ")
piecewise.cost = pyo.Objective(expr=piecewise.y)
with contextlib.redirect_stdout(io.StringIO()) as refusal, contextlib.suppress(Exception):
    pyo.SolverFactory("asl:hpcnlp", executable=OURS).solve(piecewise, tee=True)
assert "sosno" in refusal.getvalue() and piecewise.y.value is None, "an SOS set was not refused"
print("pyomo-check: an SOS set is refused")
