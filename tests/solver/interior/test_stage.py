"""The interior stage, seen from outside: what it promises to the user, and what it costs."""

import numpy as np
import pytest

import solver
from benchmarks.families import network, rocket
from solver.grg.progress import Progress
from solver.grg.workspace import Workspace
from solver.interior.stage import through_the_interior
from solver.modelling.building import build_model
from solver.reading.forms import read_problem
from tests.solver.grg.problems import HS71, minimize, run, steering, trace

LARGE = {"network": network(300), "rocket": rocket(400), "steering": steering(150)}
# Naming an option of the iteration from bound to bound asks for it.
ALONG_BOUNDS = {"multsb": 1}


@pytest.mark.parametrize("name", LARGE)
def test_an_iteration_costs_about_one_factorization_and_feasibility_comes_early(name):
    result = run(LARGE[name])
    counts = result.statistics
    assert result.inform == 0
    assert counts["kkt_factorizations"] <= 1.5 * counts["iterations"] + 3 <= 75
    assert counts["phase_one_iterations"] <= counts["iterations"] / 2


def test_the_rocket_reaches_its_known_height():
    assert run(LARGE["rocket"]).objective == pytest.approx(1.01283, abs=1e-5)


@pytest.mark.parametrize("name", ["network", "steering"])
def test_the_end_is_that_of_the_iteration_along_the_bounds(name):
    inside, along = run(LARGE[name]), run(LARGE[name], **ALONG_BOUNDS)
    assert inside.objective == pytest.approx(along.objective, rel=1e-9)
    assert inside.multipliers == pytest.approx(along.multipliers, rel=1e-4, abs=1e-6)
    on_bound, expected = (~np.isin(result.x_status, ["basic", "superbasic"]) for result in (inside, along))
    assert on_bound.any()
    assert list(on_bound) == list(expected)
    assert list(inside.x[on_bound]) == list(along.x[on_bound])


def violation(x):
    y, u, h = x[:151], x[151:], 4 / 150
    return max(abs(y[0] - 1), np.abs(y[1:] - y[:-1] - h * (0.3 * np.sin(y[:-1]) + u)).max(), np.abs(u).max() - 0.6)


def test_once_feasible_every_iterate_is():
    iterations = trace(LARGE["steering"])[1]
    phases = [step.phase for step in iterations]
    assert phases == sorted(phases)
    assert phases.count(2) > 3
    assert max(violation(step.x) for step in iterations if step.phase == 2) < 1e-5


@pytest.mark.parametrize("searches", [8, 10, 12])
def test_a_stop_returns_the_best_feasible_iterate(searches):
    result, iterations = trace(LARGE["network"], limser=searches)
    assert (result.inform, result.feasible) == (3, True)
    assert result.objective == pytest.approx(min(step.objective for step in iterations if step.phase == 2), rel=1e-6)


def test_a_feasible_start_is_never_given_up_for_a_worse_point():
    # The start is the deeper of two wells, and narrower than the way inside.
    problem = {
        "variables": [{"name": "x", "shape": 120, "lower": 0, "upper": 1}],
        "objective": {"minimize": "sum((x - 0.6)^2 - exp(-2000*x))"},
        "constraints": ["sum(x^2) <= 100"],
    }
    result, iterations = trace(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(120 * (0.36 - 1)))
    assert {step.phase for step in iterations} == {2}


def test_forced_variables_get_their_multipliers():
    problem = {
        "variables": [{"name": "x", "shape": 120, "lower": 0, "start": 1}],
        "objective": {"minimize": "sum((x - 2)^2)"},
        "constraints": ["x[0] + 2*x[1] <= 0", "4*x[2] == 2", "x[3] - x[2] == 1", "sum(x[4:]^2) <= 116"],
    }
    result = run(problem)
    assert (result.inform, list(result.x[:4])) == (0, [0, 0, 0.5, 1.5])
    assert result.multipliers[:4] == pytest.approx([-4, -1, -1, -1])
    assert result.statistics["kkt_factorizations"] < 20


def test_rows_that_leave_no_room_inside_the_bounds():
    problem = {
        "variables": [{"name": name, "shape": 60, "lower": 0, "start": 1} for name in "xy"],
        "objective": {"minimize": "sum((x - 2)^2 + (y - 1)^2)"},
        "constraints": ["x - y >= 0", "x + exp(x) <= y + exp(y)"],
    }
    result = run(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(30, rel=1e-6))


def test_a_ring_of_voltages_that_starts_at_zero_finds_its_phase():
    problem = {
        "variables": [{"name": "e", "shape": 60}, {"name": "f", "shape": 60}],
        "objective": {"minimize": "sum(e^2 + f^2) + sum((e[1:] - e[:-1])^2 + (f[1:] - f[:-1])^2)"},
        "constraints": ["e^2 + f^2 >= 0.81", "e[1:]*e[:-1] + f[1:]*f[:-1] >= 0.8"],
    }
    result = run(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(60 * 0.81, rel=1e-6))


def test_a_large_infeasible_problem_still_names_its_conflict():
    problem = steering(150)
    result = run({**problem, "constraints": [*problem["constraints"], "y[1] >= 2"]})
    assert (result.inform, result.feasible) == (5, False)


def test_a_large_unbounded_problem_is_called_so():
    problem = {
        "variables": [{"name": "x", "shape": 120, "lower": 0, "start": 1}],
        "objective": {"maximize": "sum(x)"},
        "constraints": ["x[1:] <= x[:-1] + 1"],
    }
    assert solver.solve(problem).inform == 4


def interior_alone(problem):
    """Where the interior method ends, and its iterates, without the certificate or the active-set method after it."""
    read = read_problem(problem, solver.Limits())
    model = build_model(read, bool).model
    iterations = []
    workspace = Workspace(model, Progress(model, read.options, iterations.append))
    with np.errstate(all="ignore"):
        return through_the_interior(workspace, workspace.linearize(workspace.form.point_at(model.start))), iterations


def test_a_newton_step_that_overshoots_is_cut_back():
    # Without bounds the barrier function is the objective. Newton's step for hypot(1, x) leads from x to -x³.
    end, iterations = interior_alone(minimize("hypot(1, x) + hypot(1, y)", "x == y", x=3, y=3))
    objectives = [step.objective for step in iterations if step.phase == 2]
    assert objectives == sorted(objectives, reverse=True)
    assert end.linearization.point.objective == pytest.approx(2)


def test_the_crossover_does_not_settle_on_a_saddle():
    end, _ = interior_alone(minimize("x + z - y^2 + y^4", "z == x^2 + 1", x=(0, 2, None), y=0, z=5))
    assert end.linearization.point.x == pytest.approx([0, 0, 1])
    assert end.gradient.norm < 1e-12
    assert not end.settled


@pytest.mark.parametrize("method", ["active-set", "interior"])
def test_the_method_can_be_chosen_and_is_reported(method):
    assert run(LARGE["steering"], method=method).method == run(HS71, method=method).method == method
