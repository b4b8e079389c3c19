"""The tool under Pyomo, beside Ipopt. Both are found on the path."""

import logging
import os
import shutil

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable
from pyomo.contrib import appsi
from pyomo.contrib.parmest.utils.ipopt_solver_wrapper import ipopt_solve_with_stats
from pyomo.contrib.solver.solvers.ipopt import Ipopt

TOOL, IPOPT = shutil.which("hpcnlp"), shutil.which("ipopt")
OPTIONS = {"tol": 1e-9, "max_iter": 200, "max_cpu_time": 30, "print_level": 5, "mu_strategy": "adaptive"}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def as_ipopt(tmp_path):
    os.symlink(TOOL, tmp_path / "ipopt")
    return str(tmp_path / "ipopt")


def hs71(sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(1, 5), initialize=dict(enumerate([1, 5, 5, 1])))
    m.cost = pyo.Objective(expr=int(sense) * (m.x[0] * m.x[3] * (m.x[0] + m.x[1] + m.x[2]) + m.x[2]), sense=sense)
    m.product = pyo.Constraint(expr=pyo.prod(m.x.values()) >= 25)
    m.sphere = pyo.Constraint(expr=sum(x * x for x in m.x.values()) == 40)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    m.ipopt_zL_out = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def solver_for(interface, program):
    if interface != "appsi_ipopt":
        return pyo.SolverFactory(interface, executable=program)
    Executable("ipopt").set_path(program)
    return pyo.SolverFactory(interface)


def answer(interface, program, options, sense=pyo.minimize):
    m = hs71(sense)
    pyo.assert_optimal_termination(solver_for(interface, program).solve(m, options=options))
    bounds = [m.ipopt_zL_out.get(x, 0) for x in m.x.values()] if interface in ("ipopt", "asl:hpcnlp", "asl:ipopt") else []
    return [x.value for x in m.x.values()] + [m.dual[m.product], m.dual[m.sphere]] + bounds


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("interface", ["asl:hpcnlp", "ipopt", "ipopt_v2"])
def test_under_its_own_name_it_agrees_with_ipopt(interface, sense):
    theirs = answer(interface.replace("hpcnlp", "ipopt"), IPOPT, OPTIONS, sense)
    assert answer(interface, TOOL, OPTIONS, sense) == pytest.approx(theirs, abs=1e-5)


@pytest.mark.parametrize("options", [OPTIONS, {"obj_scaling_factor": -1}, {"tol": 10, "print_level": 3}])
@pytest.mark.parametrize("interface", ["ipopt", "ipopt_v2", "appsi_ipopt"])
def test_under_ipopts_name_it_agrees_with_ipopt(interface, options, as_ipopt, caplog):
    assert solver_for(interface, as_ipopt).available()
    theirs = answer(interface, IPOPT, {**options, "tol": 1e-9})
    assert answer(interface, as_ipopt, options) == pytest.approx(theirs, abs=1e-3 if options.get("tol") == 10 else 1e-5)
    assert not [record.message for record in caplog.records if record.levelno >= logging.WARNING]


def test_pyomo_finds_the_tool_and_duals_warm_start(capsys):
    m, solver = hs71(), pyo.SolverFactory("asl:hpcnlp")
    solver.solve(m)
    solver.solve(m, tee=True)
    assert "Number of Iterations: 0" in capsys.readouterr().out


@pytest.mark.parametrize("program", [TOOL, IPOPT])
def test_the_option_file_and_the_environment_are_read(program, monkeypatch):
    solver = solver_for("asl:stand-in", program)
    monkeypatch.setenv("ipopt_options", "max_iter=1")
    assert solver.solve(hs71()).solver.termination_condition == "maxIterations"
    with open("ipopt.opt", "w") as file:
        file.write("max_iter 100 # The file wins.\nresto.tol 1e-7\n")
    pyo.assert_optimal_termination(solver.solve(hs71()))


@pytest.mark.parametrize("name", ["", "absent.opt", "it's.opt"])
def test_any_name_of_an_option_file_is_taken(name):
    with open("it's.opt", "w") as file:
        file.write("max_iter 1\n")
    result = solver_for("ipopt", TOOL).solve(hs71(), options={"option_file_name": name, "mu_init": 1})
    assert result.solver.termination_condition == ("maxIterations" if "'" in name else "optimal")
    assert "mu_init" in result.solver.message


def test_every_option_that_ipopt_lists_is_known():
    names = [line.split()[0] for line in os.popen(f"{IPOPT} -=")]
    honoured = {"hessian_approximation", "option_file_name", "output_file", "nlp_lower_bound_inf"}
    assert len(names) > 300
    result = solver_for("ipopt", TOOL).solve(hs71(), options={name: 100 for name in names if name not in honoured})
    pyo.assert_optimal_termination(result)


def test_clients_that_read_the_log(as_ipopt):
    Executable("ipopt").set_path(as_ipopt)
    for solver in (solver_for("ipopt", as_ipopt), Ipopt(executable=as_ipopt), appsi.solvers.Ipopt()):
        assert solver.has_linear_solver("mumps") and not solver.has_linear_solver("nonsense")
    result, is_solved, iterations, _, _ = ipopt_solve_with_stats(hs71(), solver_for("ipopt", as_ipopt))
    assert is_solved and iterations > 0 and "HpcNlp" in result.solver.message
    for program in (TOOL, as_ipopt):
        assert Ipopt().solve(hs71(), executable=program, solver_options={"print_level": 3}).extra_info.iteration_count == iterations


@pytest.mark.parametrize("program", [TOOL, IPOPT])
def test_a_loose_tolerance_still_meets_the_rows(program):
    m = hs71()
    pyo.assert_optimal_termination(solver_for("ipopt", program).solve(m, options={"tol": 0.5}))
    assert m.product.slack() >= -1e-4 and m.sphere.slack() >= -1e-4


@pytest.mark.parametrize("program", [TOOL, IPOPT])
def test_a_negative_scaling_factor_maximizes(program):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1, 3), initialize=1)
    m.cost = pyo.Objective(expr=m.x**2)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.cost] = -1
    solver_for("ipopt", program).solve(m, options={"nlp_scaling_method": "user-scaling"})
    assert m.x.value == pytest.approx(3)


def test_a_bound_of_1e19_is_none(as_ipopt):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-1e19, 1))
    m.cost = pyo.Objective(expr=m.x)
    for program in (as_ipopt, IPOPT):
        result = solver_for("ipopt", program).solve(m, load_solutions=False)
        assert result.solver.termination_condition == pyo.TerminationCondition.unbounded


def test_an_sos_set_is_refused(capsys):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    m.f = pyo.Piecewise(m.y, m.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 2, 1, 3], pw_constr_type="EQ")
    m.cost = pyo.Objective(expr=m.y)
    with pytest.raises(Exception, match="did not exit normally"):
        pyo.SolverFactory("asl:hpcnlp").solve(m, tee=True)
    assert "sosno" in capsys.readouterr().out
