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
    edges = [5e5, 1e6, 1.5e6]
    for edge, scenario in zip(
        edges, solve(problem | {"scenarios": [{"edge": e} for e in edges]}).scenarios, strict=True
    ):
        assert (scenario.inform, scenario.values["x"] - edge) == (0, pytest.approx(1, rel=1e-3))


TIMES = np.linspace(0, 12, 9)
DECAYS = [a * np.exp(-k * TIMES) + c for a, k, c in np.random.default_rng(1).uniform([1, 0.1, -1], [9, 2, 1], (8, 3))]
DECAY_FIT = {"variables": [{"name": "a", "start": 4}, {"name": "k", "start": 0.4}, {"name": "c"}]}


@pytest.mark.parametrize(
    ("data", "parameters", "scenarios"),
    [
        ("y", {"y": DECAYS[0]}, [{"y": y} for y in DECAYS]),
        ("y[row]", {"y": np.array(DECAYS), "row": 0}, [{"row": row} for row in range(8)]),
        ("p*exp(-q*t)", {"p": 1, "q": 1}, [{"p": y[0], "q": 1 + y[1] ** 2 / 50} for y in DECAYS]),
    ],
    ids=["arrays", "a subscript", "scattered numbers"],
)
def test_what_is_no_sweep_gets_exactly_what_it_gets_alone(data, parameters, scenarios):
    objective = {"fit": "a*exp(-k*t) + c", "to": data}
    problem = DECAY_FIT | {"parameters": {"t": TIMES} | parameters, "objective": objective}
    for scenario, found in zip(scenarios, solve(problem | {"scenarios": scenarios}).scenarios, strict=True):
        own = alone(problem, scenario)
        assert (found.inform, found.values, found.iterations) == (own.inform, own.values, own.statistics["iterations"])


@pytest.mark.parametrize(
    "scenarios",
    [
        [{"volume": volume, "least": least} for volume in range(500, 2000, 150) for least in (0, 3)],
        [{"volume": 1000 + 50 * step, "least": 0.05 * step} for step in range(20)],
    ],
    ids=["a grid", "two numbers in step"],
)
def test_sweeps_are_found_among_several_numbers(scenarios):
    found = solve(TANK | {"scenarios": scenarios}).scenarios
    separate = [alone(TANK, scenario) for scenario in scenarios]
    assert [each.objective for each in found] == pytest.approx([each.objective for each in separate])
    assert sum(each.iterations for each in found) < 0.7 * sum(each.statistics["iterations"] for each in separate)


def test_a_sweep_does_not_stay_on_an_optimum_that_has_become_the_worse():
    problem = {
        "parameters": {"tilt": 0.5},
        "variables": [{"name": "x", "start": 0}],
        "objective": {"minimize": "(x^2 - 1)^2 + tilt*x"},
    }
    tilts = np.linspace(0.5, -0.3, 14)
    found = solve(problem | {"scenarios": [{"tilt": tilt} for tilt in tilts]}).scenarios
    assert [np.sign(each.values["x"]) for each in found] == list(-np.sign(tilts))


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
