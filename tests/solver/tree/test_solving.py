"""What a search among whole numbers claims, at each kind of ending."""

import json
from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.base.errors import InvalidProblemError
from solver.base.outcome import Inform
from solver.engine import driver
from solver.results.events import event_data
from solver.tree import convexity
from tests.support.tools import ROOT

GENERATORS = json.loads((ROOT / "examples/generators.json").read_bytes())


def whole(name="n", **fields):
    return {"name": name, "integer": True, **fields}


def solved(variables, objective, *constraints, sense="minimize", **fields):
    return solver.solve({"variables": variables, "objective": {sense: objective}, "constraints": constraints, **fields})


def lattice(size):
    """The nearest lattice point in a skewed basis: convex, and with many nodes."""
    random = np.random.default_rng(1)
    basis = random.normal(size=(size, size))
    return {
        "parameters": {"Q": (basis @ basis.T).tolist(), "c": random.uniform(-3, 3, size).tolist()},
        "variables": [whole(shape=size)],
        "objective": {"minimize": "dot(n - c, Q @ (n - c))"},
    }


def market_split(rows):
    """Linear equations in binaries that have no solution, and take hours to be shown so."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 8 * rows))
    return {
        "parameters": {"A": weights.tolist(), "b": (weights.sum(axis=1) // 2).tolist()},
        "variables": [{"name": "x", "shape": 8 * rows, "binary": True}],
        "constraints": ["A @ x == b"],
    }


def cancelled_at(problem, nodes):
    events = []
    return solver.solve(
        problem, on_iteration=events.append, cancelled=lambda: bool(events) and events[-1].nodes >= nodes
    )


def test_the_optimum_is_not_the_rounded_one_and_multipliers_hold_the_integers_fixed():
    result = solved([whole(lower=0), {"name": "x"}], "(x - 4)^2 + 3*n", "x <= 2.5*n")
    assert (result.inform, result.x.tolist()[0], result.x_status[0]) == (0, 1, "fixed")
    assert (result.objective, result.bound) == pytest.approx((5.25, 5.25))
    assert result.multipliers[0] == pytest.approx(-3)
    assert result.gap <= 1e-6
    assert "so it is the global optimum" in result.message


def test_a_continuous_problem_has_no_bound():
    result = solved([{"name": "x", "integer": False}], "(x - 0.5)^2").to_dict()
    assert (result["x"], result["bound"], result["gap"]) == (pytest.approx([0.5]), None, None)
    assert "nodes" not in result["statistics"]


def test_flags_broadcast_and_a_binary_keeps_its_own_bounds():
    variables = [{"name": "x", "shape": 3, "integer": [True, False, 1]}, {"name": "b", "binary": "true", "upper": 0.5}]
    assert solved(variables, "sum((x - 1.7)^2) - b").x == pytest.approx([2, 1.7, 2, 0])


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"integer": "maybe"}, "integer"),
        ({"binary": 2}, "binary"),
        ({"integer": [True]}, "integer"),
        ({"binary": True, "lower": 2}, "lower"),
    ],
)
def test_bad_flags_are_named(fields, pointer):
    with pytest.raises(InvalidProblemError) as caught:
        solved([{"name": "x", **fields}], "x")
    assert [fault.pointer for fault in caught.value.faults] == [f"/variables/0/{pointer}"]


@pytest.mark.parametrize(
    ("variables", "constraint"),
    [
        ([whole(lower=0.2, upper=0.8)], "n >= 0"),
        ([whole()], "(n - 0.5)^2 <= 0.2"),
        ([whole()], "n^2 == 2"),
        ([whole(), whole("m")], "2*n - 2*m == 1"),
        ([whole(upper=3)], "n >= 4"),
    ],
)
def test_no_integer_point_is_inform_5(variables, constraint):
    result = solved(variables, "n^2", constraint)
    assert (result.inform, result.feasible) == (5, False)
    assert result.message.startswith("No integer point")
    assert (result.x % 1 == 0).all()


@pytest.mark.parametrize(("objective", "runaway"), [("n + x", "n"), ("n^1.5 + x", "n"), ("z - n^2", "z")])
def test_unbounded(objective, runaway):
    variables = [whole(lower=0), {"name": "x", "upper": 1}, {"name": "z"}]
    result = solved(variables, objective, sense="maximize")
    assert result.inform == 4
    assert runaway in [variable.name for variable in result.diagnosis.variables]


def test_a_pole_between_integers_is_not_unbounded():
    result = solved([whole(lower=0, upper=5000)], "log((n - 2.5)^2) + n/10")
    assert (result.inform, result.x.tolist()) == (0, [2])


def test_a_millionth_of_a_binary_opens_no_bound():
    result = solved([{"name": "b", "binary": True}, {"name": "x", "lower": 0}], "(x - 3)^2 + 5*b", "x <= 1e9*b")
    assert (result.inform, result.x.tolist()) == (0, pytest.approx([1, 3]))


def test_an_optimum_of_zero_ends_the_search():
    result = solved([whole(shape=6)], "(sum(n) - 7)^2 + (n[0] - n[1])^2")
    assert (result.inform, result.objective, result.gap) == (0, 0, 0)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    objective = {"minimize": f"{unit}*({GENERATORS['objective']['minimize']})"}
    plain, scaled = solver.solve(GENERATORS), solver.solve(GENERATORS | {"objective": objective})
    assert (scaled.inform, scaled.objective / unit) == (0, pytest.approx(plain.objective))


def test_a_choice_at_which_a_function_is_undefined_is_left_out():
    result = solved([whole(lower=0, upper=9), {"name": "x", "lower": 1, "upper": 2}], "x/n + 20*n")
    assert (result.inform, result.x.tolist()) == (0, [1, 1])


@pytest.mark.parametrize("other", [[], [{"name": "x"}]])
def test_a_price_with_steps_is_not_taken_at_its_slope(other):
    cost = "where(n >= 40, 6, where(n >= 10, 9, 10))*n" + " + (x - 1)^2" * len(other)
    result = solved([whole(lower=30, upper=100), *other], cost)
    assert (result.inform, result.x[0], result.objective) == (0, 40, pytest.approx(240))


def test_tangents_are_given_up_when_one_crosses_its_function(monkeypatch):
    """The sample is too narrow to see more than one well, and the integers lie on its shoulders."""
    monkeypatch.setattr(convexity, "_SPREADS", np.append(0.0, np.full(12, 1e-3)))
    variables = [whole(lower=0, upper=6, start=0.5), {"name": "x", "start": 0.5}]
    result = solved(variables, "sin(5*x + 2.2)", "x == n")
    assert (result.inform, result.x[0]) == (0, np.sin(5 * np.arange(7) + 2.2).argmin())
    assert result.statistics["retractions"] == 1


def test_nodes_that_fail_to_converge_are_not_infeasible(monkeypatch):
    problem, optimize = lattice(9) | {"variables": [whole(shape=9, lower=-4, upper=4)]}, driver.optimize
    expected, runs = solver.solve(problem), []

    def failing(model, options, **rest):
        outcome = optimize(model, options, **rest)
        runs.append(outcome)
        fails = len(runs) < 25 and (model.x_bounds.lower < model.x_bounds.upper).any()
        return replace(outcome, inform=Inform.SEARCH_LIMIT) if fails else outcome

    monkeypatch.setattr(driver, "optimize", failing)
    result = solver.solve(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(expected.objective))


def test_leaves_that_fail_to_converge_keep_the_bound_open():
    variables = [whole(lower=0, upper=2), {"name": "x", "start": -1.2}, {"name": "y", "start": 1}]
    result = solved(variables, "100*(y - x^2)^2 + (1 - x)^2 + (n - 0.7)^2", options={"limser": 1})
    assert (result.inform, result.feasible) == (2, True)
    assert result.bound <= 0.09 < result.objective
    assert "neither solved nor ruled out" in result.warnings[-1]


def test_cancel_keeps_the_best_integer_point():
    result = cancelled_at(lattice(30), 5)
    assert (result.inform, result.feasible) == (11, True)
    assert (result.x % 1 == 0).all()
    assert result.gap == pytest.approx(1 - result.bound / result.objective)
    assert "best integer point so far. The point is feasible." in result.message


def test_a_stop_within_the_linear_solver_says_that_there_is_no_point():
    for result in cancelled_at(market_split(6), 60), solver.solve(market_split(6) | {"options": {"time_limit": 0.3}}):
        assert result.inform in (10, 11)
        assert (result.feasible, result.to_dict()["gap"]) == (False, None)
        assert "no integer point yet" in result.message


def test_a_wider_gap_ends_sooner():
    tight, loose = (solver.solve(lattice(9) | {"options": {"gap": gap}}) for gap in (0, 0.9))
    assert loose.statistics["nodes"] < tight.statistics["nodes"]
    assert loose.bound <= tight.objective <= loose.objective
    assert 1e-6 < loose.gap <= 0.9


def test_events_close_in_on_the_result_and_repeat():
    runs = [[], []]
    result, _ = (solver.solve(GENERATORS, on_iteration=events.append) for events in runs)
    first, second = ([event_data(event) | {"seconds": 0} for event in events] for events in runs)
    assert first == second
    assert [event["iteration"] for event in first] == list(range(len(first)))
    bests, bounds = ([event[key] for event in first if event[key] is not None] for key in ("best", "bound"))
    assert (bests, bounds) == (sorted(bests, reverse=True), sorted(bounds))
    assert len(set(bounds)) > 1
    last = [first[-1][key] for key in ("best", "bound", "nodes", "open_nodes")]
    assert last == [result.objective, result.bound, result.statistics["nodes"], 0]
    assert "Branch and bound\n       Nodes       Open" in result.report


def test_scenarios_choose_again_and_sensitivity_does_not():
    result = solver.solve(GENERATORS | {"scenarios": [{"demand": 200}, {"demand": 5000}], "sensitivity": ["demand"]})
    alone = solver.solve(GENERATORS | {"parameters": GENERATORS["parameters"] | {"demand": 200}})
    low, impossible = result.scenarios
    assert (low.objective, low.bound, impossible.inform) == pytest.approx((alone.objective, alone.bound, 5))
    assert low.values["on"].tolist() == alone.values["on"].tolist() != result.values["on"].tolist()
    assert result.sensitivity["demand"].objective == pytest.approx(result.multipliers[0])
    assert not result.sensitivity["demand"].values["on"].any()


@pytest.mark.parametrize("start", [0, 1, 6])
def test_tiny_units_do_not_matter_beside_a_pole(start):
    result = solved(
        [whole(lower=0, upper=6, start=start), whole(lower=0, upper=6, start=start) | {"name": "m"}],
        "1e-10*(12.5/n + n + 7/m + m)",
        "n + 2*m <= 8.6",
    )
    assert result.inform == 0
    assert result.objective == pytest.approx(1e-10 * (12.5 / 4 + 4 + 7 / 2 + 2), rel=1e-9, abs=0)
    assert result.bound == pytest.approx(result.objective, rel=1e-6, abs=0)
