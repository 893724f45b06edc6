import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import solver
from tests.solver.problems import HIMMELBLAU, LINE, minimizing, solved

VALLEY = minimizing("100*(y - x^2)^2 + (1 - x)^2", x=-1.2, y=1)


def test_every_field_of_a_result():
    problem = minimizing(
        "(a - 3)^2 + sum((u - 1)^2) + b - c + d",
        {"name": "cap", "expression": "a <= 2"},
        "u[0,0] + u[0,1] == 4",
        "a + b >= -50",
        {"name": "watched", "expression": "10*a"},
        a=0,
        b={"lower": -1},
        c={"upper": 5},
        d={"lower": 2, "upper": 2},
        u={"shape": [2, 2]},
    )
    answer = solver.solve(problem).to_dict()
    assert (answer["inform"], answer["status"], answer["feasible"], answer["diagnosis"]) == (0, "optimal", True, None)
    assert answer["x"] == pytest.approx([2, -1, 5, 2, 2, 2, 1, 1])
    assert np.array(answer["values"]["u"]) == pytest.approx(np.array([[2, 2], [1, 1]]))
    assert answer["values"]["a"] == pytest.approx(2)
    assert answer["g"] == pytest.approx([2, 4, 1, 20, -1])
    assert answer["objective"] == answer["g"][-1]
    assert answer["g_names"] == ["cap", "g[1]", "g[2]", "watched", "objective"]
    assert answer["g_status"] == ["at upper", "equality", "inactive", "free", "objective"]
    assert answer["multipliers"] == pytest.approx([-2, 2, 0, 0, 0], abs=1e-6)
    assert answer["x_status"][1:4] == ["at lower", "at upper", "fixed"]
    assert answer["reduced_gradient"] == pytest.approx([0, 1, -1, 1, 0, 0, 0, 0], abs=1e-6)
    assert max(answer["max_violation"], answer["kkt_error"]) < 1e-6
    assert {"iterations", "build_seconds", "solve_seconds"} <= answer["statistics"].keys()


@pytest.mark.parametrize("sense", [-1, 1])
@pytest.mark.parametrize("options", [{}, {"kderiv": 1}])
def test_multipliers_and_reduced_gradients_predict_a_moved_bound(sense, options):
    objective = HIMMELBLAU["functions"][3] if sense < 0 else f"-({HIMMELBLAU['functions'][3]})"
    problem = HIMMELBLAU | {"functions": [*HIMMELBLAU["functions"][:3], objective], "nobj": 3 * sense}
    options = options | {"epnewt": 1e-10, "epstop": 1e-9}
    base, rise = solved(problem, **options), 1e-4
    assert base.g_status[:3] == ["at upper", "inactive", "at lower"]
    rates = {"gub": (0, base.multipliers), "glb": (2, base.multipliers)}
    rates |= {"xlb": (0, base.reduced_gradient), "xub": (3, base.reduced_gradient)}
    for field, (index, predicted) in rates.items():
        moved = [bound + rise * (position == index) for position, bound in enumerate(problem[field])]
        change = solved(problem | {field: moved}, **options).objective - base.objective
        assert change / rise == pytest.approx(predicted[index], rel=1e-3)


def test_auxiliary_variables_never_show():
    seen = []
    problem = minimizing("abs(x - 1) + 2*abs(y - 2)", "x + y <= 2", x=5, y=-5)
    result = solver.solve(problem, on_iteration=seen.append)
    assert result.inform == 0
    assert result.x == pytest.approx([0, 2], abs=1e-6)
    assert result.g == pytest.approx([2, 1])
    assert result.multipliers == pytest.approx([-1, 0])
    assert len(result.x_status) == len(result.reduced_gradient) == len(result.g_status) == 2
    assert all(len(event.x) == 2 and event.n_binding <= 1 and event.n_superbasic <= 2 for event in seen)


def test_without_an_objective_the_job_is_feasibility():
    result = solver.solve({"variables": [{"name": "x", "start": 1}], "constraints": ["x^2 == 2"]})
    assert (result.inform, result.objective) == (0, 0)
    assert result.x == pytest.approx([2**0.5], rel=1e-4)


def test_what_is_not_finite_is_null():
    result = solver.solve(minimizing("x^2", {"expression": "log(-1 - x^2)"}, x=1))
    answer = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert (answer["g"][0], answer["g_status"][0], answer["feasible"]) == (None, "undefined", True)


def test_events_follow_the_run():
    events = []
    result = solver.solve(VALLEY, on_iteration=lambda iteration: events.append(solver.event_data(iteration)))
    assert [event["iteration"] for event in events] == list(range(result.statistics["iterations"] + 1))
    assert (events[0]["x"], events[0]["objective"]) == (pytest.approx([-1.2, 1]), pytest.approx(24.2))
    assert json.loads(json.dumps(events, allow_nan=False)) == events


def test_events_carry_x_only_in_the_plane():
    events = []
    solver.solve(HIMMELBLAU, on_iteration=events.append)
    assert "x" not in solver.event_data(events[0])


@pytest.mark.parametrize("options", [{}, {"kderiv": 0}])
def test_cancelling_keeps_the_best_point(options):
    seen = []
    result = solver.solve(VALLEY | {"options": options}, on_iteration=seen.append, cancelled=lambda: len(seen) > 3)
    assert (result.inform, result.status) == (11, "cancelled")
    assert result.objective <= seen[-1].objective * (1 + 1e-12) < 24.2


@pytest.mark.parametrize("options", [{}, {"kderiv": 0}])
def test_building_counts_against_the_time_limit(options):
    result = solved(VALLEY, time_limit=1e-9, **options)
    assert (result.inform, result.x.tolist()) == (10, [-1.2, 1])


def test_an_attempt_can_be_finished_by_another_run():
    attempt = pickle.loads(pickle.dumps(solver.prepare(LINE).solve_start(0)))
    assert solver.prepare(LINE).finish([attempt]).x == pytest.approx([2 / 3, 1 / 3])


def test_the_light_names_load_no_heavy_library():
    program = (
        "import sys; from solver import InputError, Limits, describe_options, read_document, time_limit_of;"
        "print(*{'numba', 'numpy', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, check=True).stdout.strip() == b""
