from dataclasses import replace

import numpy as np
import pytest

import solver
from solver.base.model import Bounds
from solver.local.multistart import starting_point
from solver.results.optima import best_attempt
from tests.solver.problems import minimizing, solved

# A shallow well near 1, where the given start leads, and a deeper one near -1.
WELLS = minimizing("(x^2 - 1)^2 + 0.2*x", x=1.1)


def starts(count, lower, upper, seed=0):
    bounds = Bounds(np.array(lower, dtype=float), np.array(upper, dtype=float))
    return np.array([starting_point(index, seed, np.zeros(len(lower)), bounds) for index in range(1, count + 1)])


def test_starts_fill_a_box_evenly():
    points = starts(36, [0, 0], [4, 9])
    assert len({(int(x), int(y)) for x, y in points}) == 36


def test_unbounded_variables_are_tried_near_and_far_on_each_open_side():
    free, positive, vast, fixed = starts(32, [-np.inf, 0, -1e20, 0], [np.inf, np.inf, 1e20, 0]).T
    assert free.min() < -10 < 10 < free.max()
    assert (np.abs(free) < 3).sum() == 16
    assert 0 < positive.min() < 1 < 10 < positive.max()
    assert np.median(np.abs(vast)) < 10
    assert (fixed == 0).all()


def test_the_seed_fixes_the_starts():
    first, again, other = (starts(3, [0] * 40, [1] * 40, seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_the_best_point_and_the_distinct_optima(sense):
    problem = WELLS if sense == "minimize" else WELLS | {"objective": {sense: "-(x^2 - 1)^2 - 0.2*x"}}
    assert solved(problem).x == pytest.approx([0.974], abs=1e-3)
    result = solved(problem, multistart=8)
    assert (result.inform, result.statistics["starts"]) == (0, 8)
    assert result.x == pytest.approx([-1.024], abs=1e-3)
    deep, shallow = result.to_dict()["local_optima"]
    assert [*deep["x"], *shallow["x"]] == pytest.approx([-1.024, 0.974], abs=1e-3)
    assert shallow["starts"][0] == 0
    assert sorted(deep["starts"] + shallow["starts"]) == list(range(8))


@pytest.mark.parametrize("options", [{}, {"kderiv": 0}])
def test_the_answer_does_not_depend_on_how_starts_are_spread(options):
    problem = minimizing("sin(3*x)*cos(2*y) + 0.1*abs(x) + 0.1*y^2", x=0.5, y=0.5)
    problem["options"] = options | {"multistart": 6, "seed": 3}
    workers = [solver.prepare(problem) for _ in range(2)]
    attempts = [workers[index % 2].solve_start(index) for index in reversed(range(6))]
    spread, alone = workers[0].finish(attempts[::-1]).to_dict(), solver.solve(problem).to_dict()
    assert (spread["x"], spread["local_optima"]) == (alone["x"], alone["local_optima"])


def test_a_feasible_start_beats_a_lower_infeasible_one():
    problem = minimizing("x", "(x^2 - 4)^2 - 2*x <= -3", x={"start": -2, "lower": -3, "upper": 3})
    result = solved(problem, multistart=4)
    assert (result.inform, result.feasible) == (0, True)
    assert 1 < result.x[0] < 2


@pytest.mark.parametrize(("cancelled", "inform"), [(False, 10), (True, 11)])
def test_missing_starts_mean_an_interruption(cancelled, inform):
    run = solver.prepare(WELLS | {"options": {"multistart": 5}})
    result = run.finish([run.solve_start(0)], cancelled=cancelled)
    assert (result.inform, result.statistics["starts"], len(result.local_optima)) == (inform, 1, 1)


def test_all_starts_share_one_time_limit():
    result = solved(WELLS, multistart=1000, time_limit=1e-9)
    assert (result.inform, result.statistics["starts"]) == (10, 1)


def test_a_start_that_ends_infeasible_never_wins_however_low_it_is():
    run = solver.prepare(minimizing("x", "x >= 1", x={"start": 3}) | {"options": {"multistart": 2}})
    good = run.solve_start(0)
    below = replace(good, index=1, point=replace(good.point, g=np.array([-5.0, -5.0]), feasible=False))
    assert best_attempt([below, good], maximize=False) is good
