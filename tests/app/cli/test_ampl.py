"""Real Pyomo runs the real command. Most solves go to a service, since then the command starts quickly."""

import os
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest

from app.cli import main
from tests.support.nl import DISC, DISC_BEST, binary, header, nl
from tests.support.server import environment, free_port

Condition = pyo.TerminationCondition


@pytest.fixture
def local(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("GRG_URL", raising=False)
    return pyo.SolverFactory("asl:grg")


@pytest.fixture
def remote(local, server, monkeypatch):
    monkeypatch.setenv("GRG_URL", server.url)
    return local


def workshop(sense=pyo.maximize):
    """The profit is 4 sqrt(hours) + 3 chairs - 2 overtime + gift, and is 25 at its best."""
    model = pyo.ConcreteModel()
    model.hours = pyo.Var(bounds=(0, None), initialize=1)
    model.chairs = pyo.Var(bounds=(0, 5))
    model.overtime = pyo.Var(bounds=(0, None))
    model.output = pyo.Expression(expr=4 * pyo.sqrt(model.hours) + 3 * model.chairs)
    profit = model.output - 2 * model.overtime + 2
    model.goal = pyo.Objective(expr=profit if sense == pyo.maximize else -profit, sense=sense)
    model.time = pyo.Constraint(expr=model.hours + model.chairs - model.overtime <= 9)
    model.enough = pyo.Constraint(expr=model.output >= 1)
    for name in ("dual", "rc", "ipopt_zL_out", "ipopt_zU_out"):
        model.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return model


def valley():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(initialize=-1.2), pyo.Var(initialize=1)
    model.cost = pyo.Objective(expr=100 * (model.y - model.x**2) ** 2 + (1 - model.x) ** 2)
    return model


@pytest.mark.parametrize(("where", "sense"), [("local", pyo.maximize), ("remote", pyo.minimize)])
def test_pyomo_gets_values_duals_reduced_costs_and_a_log(where, sense, request, capfd):
    grg, model, sign = request.getfixturevalue(where), workshop(sense), 1 if sense == pyo.maximize else -1
    assert grg.available()
    results = grg.solve(model, tee=True, options={"epstop": 1e-8, "iscale": False}, symbolic_solver_labels=True)
    assert results.solver.termination_condition == Condition.optimal
    assert (model.hours.value, model.chairs.value, pyo.value(model.goal)) == pytest.approx((4, 5, 25 * sign))
    assert (model.dual[model.time], model.dual[model.enough]) == pytest.approx((sign, 0))
    assert [model.rc[each] for each in (model.chairs, model.overtime)] == pytest.approx([2 * sign, -sign])
    assert (model.ipopt_zU_out[model.chairs], model.ipopt_zL_out[model.overtime]) == pytest.approx((2 * sign, -sign))
    log = capfd.readouterr().out
    assert "iteration  phase" in log
    assert "optimal (inform 0)" in log


def test_pyomo_learns_how_a_solve_ended(remote):
    def ending(model, **options):
        return remote.solve(model, options=options, load_solutions=False).solver.termination_condition

    impossible, endless = workshop(), workshop()
    impossible.never = pyo.Constraint(expr=impossible.chairs >= 6 + impossible.hours)
    endless.time.deactivate()
    endless.goal.expr += endless.hours
    assert ending(impossible) == Condition.infeasible
    assert ending(endless) == Condition.unbounded
    assert ending(valley(), time_limit=1e-9) == ending(valley(), limser=2) == Condition.maxIterations


def test_pyomos_integers_come_back_whole(remote, capfd):
    model = workshop()
    model.hours.domain, model.overtime.domain = pyo.Integers, pyo.Binary
    model.hours.setlb(1)
    model.time.set_value(model.hours + model.chairs - model.overtime <= 9.5)
    assert remote.solve(model, tee=True).solver.termination_condition == Condition.optimal
    assert "nodes" in capfd.readouterr().out
    assert (model.hours.value, model.overtime.value, model.chairs.value) == pytest.approx((4, 0, 5))


def test_pyomo_is_told_what_was_refused(remote):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 1))
    model.cost = pyo.Objective(expr=-model.x[1] - model.x[2])
    model.one = pyo.SOSConstraint(var=model.x, sos=1)
    told = remote.solve(model, load_solutions=False).solver
    assert told.termination_condition == Condition.internalSolverError
    assert "SOS" in told.message


@pytest.fixture
def grg(capsys, monkeypatch, tmp_path):
    """Runs the command in this process, beside disc.nl, and gives its exit status, output and errors."""
    monkeypatch.setattr(os, "environ", environment())
    monkeypatch.chdir(tmp_path)
    Path("disc.nl").write_bytes(binary(DISC))
    return lambda *words: (main(words), *capsys.readouterr())


def test_arguments_override_the_variable(grg):
    os.environ["grg_options"] = "LIMSER 0 hessian = 'quasi-newton' wantsol=1 outlev=0"  # noqa: SIM112
    assert grg("disc", "-AMPL") == (0, "", "")
    assert "objno 0 400" in Path("disc.sol").read_text()
    _, output, _ = grg("disc.nl", "-AMPL", "limser=50", "outlev", "1", "report=1", "automatic=epnewt epstop")
    assert "objno 0 0" in Path("disc.sol").read_text()
    assert "quasi-newton" in output


def test_the_sol_file_repeats_the_writers_settings_and_tolerance(grg):
    Path("line.nl").write_bytes(nl(header(1, 1, first="g3 1 3 0 1e-07"), "C0,n0,O0 0,n0,r,2 4,b,3,J0 1,0 2,G0 1,0 1"))
    grg("line", "-AMPL")
    lines = Path("line.sol").read_text().split("\n\nOptions\n")[1].splitlines()
    assert lines[:12] == ["5", "1", "3", "0", "1", "1", "1", "1", "1e-07", "0.5", "2.0", "objno 0 0"]


def test_bounds_that_cross_are_infeasible(grg):
    Path("crossed.nl").write_bytes(nl(header(1, 0), "O0 0,n0,b,0 2 1"))
    assert grg("crossed", "-AMPL")[0] == 0
    assert "objno 0 200" in Path("crossed.sol").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["disc", "-AMPL", "epstpo=1"], "Did you mean 'epstop'"),
        (["disc", "-AMPL", "epstop"], "NAME=VALUE"),
        (["absent", "-AMPL"], "Cannot read absent.nl"),
    ],
)
def test_a_wrong_command_leaves_no_sol_file(grg, words, cause):
    status, _, errors = grg(*words)
    assert (status, list(Path().glob("*.sol"))) == (2, [])
    assert cause in errors


def test_a_service_that_is_down_is_an_error(grg):
    os.environ["GRG_URL"] = f"http://127.0.0.1:{free_port()}"
    status, _, errors = grg("disc", "-AMPL")
    assert status == 1
    assert "No answer from the service" in errors


def test_with_a_service_no_solver_is_loaded(server, tmp_path):
    (tmp_path / "disc.nl").write_bytes(DISC)
    code = "import sys; from app.cli import main; main(['disc', '-AMPL']); sys.exit('numpy' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment(url=server.url), check=True)
    assert "objno 0 0" in (tmp_path / "disc.sol").read_text()


def test_solve_takes_the_names_beside_the_file(grg, server):
    Path("disc.col").write_bytes(b"width\r\nheight['a b']\r\n")
    Path("disc.row").write_text("inside\nsquare\nprofit\n")
    for where in ([], ["--url", server.url]):
        status, output, _ = grg("solve", "disc.nl", "--report", "-", "-o", "epstop=1e-7", *where)
        assert status == 0
        assert all(word in output for word in ("height['a b']", "square", "1e-07", str(DISC_BEST)))
