import pickle

import numpy as np
import pytest

from solver import prepare, solve

TANK = {
    "parameters": {"volume": 1000, "least": 0},
    "variables": [{"name": "r", "lower": 0.1, "start": 1}, {"name": "h", "lower": 0.1, "start": 1}],
    "definitions": {"lid": "pi*r^2"},
    "objective": {"minimize": "2*lid + 2*pi*r*h"},
    "constraints": ["lid*h == volume", "least <= h/r <= 5"],
    "outputs": ["lid"],
}
SWEEP = [{"volume": volume} for volume in np.random.default_rng(0).permutation(np.linspace(500, 2000, 24))]


def alone(problem, scenario):
    return solve(problem | {"parameters": problem["parameters"] | scenario, "scenarios": []})


def test_each_is_the_answer_to_a_request_of_its_own_for_fewer_iterations():
    scenarios = [*SWEEP, {}, {"least": 3}, {"volume": 10, "least": 4}]
    result = solve(TANK | {"scenarios": scenarios})
    separate = [alone(TANK, scenario) for scenario in scenarios]
    for found, expected in zip(result.scenarios, separate, strict=True):
        assert (found.inform, found.status, found.objective) == (0, "optimal", pytest.approx(expected.objective))
        assert found.values | found.outputs == pytest.approx(expected.values | expected.outputs, rel=1e-5)
        assert found.multipliers == pytest.approx(expected.multipliers, rel=1e-5)
    warm, cold = sum(each.iterations for each in result.scenarios), [each.statistics["iterations"] for each in separate]
    assert warm < sum(cold) / 2
    assert (result.values, result.warnings) == (solve(TANK).values, [])


def test_parts_solved_elsewhere_and_in_any_order_give_the_same_answers():
    problem = TANK | {"scenarios": SWEEP, "sensitivity": ["volume"]}
    run = prepare(problem)
    attempt = run.solve_start(0)
    parts = [pickle.dumps(prepare(problem).solve_follow_up(k, attempt)) for k in reversed(range(run.follow_ups))]
    shared = run.finish([attempt], follow_ups=list(map(pickle.loads, parts))).to_dict()
    for whole in (solve(problem).to_dict(), run.finish([attempt]).to_dict()):
        assert (shared["scenarios"], shared["sensitivity"]) == (whole["scenarios"], whole["sensitivity"])


def test_a_failure_does_not_spoil_the_rest():
    result = solve(TANK | {"scenarios": [{"volume": -1}, {"least": 6}, *SWEEP[:8]]})
    infeasible, invalid, *others = result.scenarios
    assert (infeasible.inform, infeasible.feasible, invalid.inform, invalid.values) == (5, False, -1, {})
    assert "/constraints/1: The lower bound 6 is above" in invalid.message
    assert [each.values["r"] for each in others] == pytest.approx(
        [(s["volume"] / 2 / np.pi) ** (1 / 3) for s in SWEEP[:8]]
    )
    assert result.inform == 0
    assert result.warnings == ["No optimum was found in 2 of 10 scenarios: 0 (infeasible) and 1 (cannot_start)."]
    assert "infeasible" in result.report.split("Scenarios\n")[1]


def test_a_weight_that_is_missing_fails_its_own_scenario():
    problem = {"parameters": {"p": 1}, "variables": [{"name": "a"}], "objective": {"minimize": "a^2 + p*a"}}
    assert [each.inform for each in solve(problem | {"scenarios": [{"p": None}, {"p": 2}]}).scenarios] == [-1, 0]


def test_nor_does_a_failure_of_the_problem_as_written():
    result = solve(TANK | {"parameters": {"volume": -1, "least": 0}, "scenarios": SWEEP[:2]})
    assert [result.inform, *(each.inform for each in result.scenarios)] == [5, 0, 0]


def test_the_given_start_is_tried_where_the_neighbours_is_no_use():
    problem = {
        "parameters": {"edge": 0},
        "variables": [{"name": "x", "start": 2e6}],
        "objective": {"minimize": "x - log(x - edge)"},
    }
    [scenario] = solve(problem | {"scenarios": [{"edge": 1e6}]}).scenarios
    assert (scenario.inform, scenario.values["x"] - 1e6) == (0, pytest.approx(1, rel=1e-3))


def test_multistart_applies_to_each():
    problem = {
        "parameters": {"tilt": 0.5},
        "variables": [{"name": "x", "lower": -2, "upper": 2, "start": -1}],
        "objective": {"minimize": "(x^2 - 1)^2 + tilt*x"},
        "scenarios": [{"tilt": -0.5}],
    }
    assert solve(problem).scenarios[0].values["x"] < 0
    assert solve(problem | {"options": {"multistart": 6}}).scenarios[0].values["x"] > 0


def test_one_model_is_fitted_to_data_of_other_lengths():
    problem = {"parameters": {"y": [1, 3]}, "variables": [{"name": "a"}], "objective": {"fit": "a", "to": "y"}}
    [scenario] = solve(problem | {"scenarios": [{"y": [1, 2, 6]}]}).scenarios
    assert (scenario.values["a"], scenario.fit.standard_errors["a"]) == pytest.approx((3, (7 / 3) ** 0.5))


def test_a_cancel_keeps_what_is_done():
    run = prepare(TANK | {"scenarios": SWEEP, "sensitivity": ["volume"]})
    attempt = run.solve_start(0)
    parts = [run.solve_follow_up(1, attempt), run.solve_follow_up(2, attempt, cancelled=lambda: True)]
    result = run.finish([attempt], cancelled=True, follow_ups=parts)
    assert (result.inform, sorted(each.inform for each in result.scenarios)) == (0, [0] * 6 + [11] * 18)
    assert np.isnan(result.sensitivity["volume"].objective)
    assert "stopped first" in result.warnings[0]


def test_one_time_limit_covers_all():
    result = solve(TANK | {"scenarios": SWEEP, "options": {"time_limit": 1e-6}})
    assert {(each.inform, each.status) for each in result.scenarios} == {(10, "time_limit")}
