"""One problem for each way in which a run can end."""

import pytest

import solver
from tests.solver.grg.problems import BEALE, HS71, HS71_X, ROSENBROCK, minimize, run, satisfy, steering


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
def test_0_at_a_kuhn_tucker_point(hessian):
    result = run(HS71, hessian=hessian)
    assert result.inform == 0
    assert result.x == pytest.approx(HS71_X, abs=1e-6)
    assert result.kkt_error < 1e-6
    assert result.x_status[0] == "at lower"


def test_1_when_the_objective_stops_changing():
    result = run(minimize("1000 + (x - 1)^4", x=3), nstop=1, hessian="quasi-newton")
    assert result.inform == 1
    assert result.objective == pytest.approx(1000, rel=1e-4)


def test_2_at_a_kink_in_a_function_that_is_not_a_formula():
    result = solver.solve(
        {
            "functions": lambda x: [max(1 - x[0], 2 * (x[0] - 1)) + abs(x[0] - x[1])],
            "nfuns": 1,
            "nobj": 0,
            "xx": [0.3, 0],
        }
    )
    assert result.inform == 2


def test_3_keeps_the_progress_made():
    result = run(ROSENBROCK, limser=3)
    assert (result.inform, result.statistics["iterations"], result.feasible) == (3, 3, True)
    assert result.objective < 24.2


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
@pytest.mark.parametrize(
    "problem",
    [
        minimize("-x + (y - 1)^2", x=0, y=0),
        minimize("-log(x) + y^2", x=(1, 2, None), y=1),
        minimize("-x + y^2", "x^2 - y >= 1", x=3, y=0),
    ],
)
def test_4_when_the_objective_falls_for_ever(problem, hessian):
    result = run(problem, hessian=hessian)
    assert result.inform == 4
    assert result.x[0] > 1e10


def test_an_objective_that_levels_off_is_not_unbounded():
    result = run(minimize("1 + 1/x", x=(1, 1, None)))
    assert result.inform != 4
    assert result.objective == pytest.approx(1)


def test_5_returns_the_least_violated_point():
    result = run(minimize("x", "x^2 + y^2 <= 1", "x + y >= 3", x=0.5, y=0.1))
    assert (result.inform, result.feasible) == (5, False)
    assert result.x == pytest.approx([0.5**0.5] * 2, abs=1e-4)


def test_5_for_a_near_miss_in_tiny_units():
    assert run(satisfy("1e-9*x >= 1.01e-9", x=(0, 0, 1))).inform == 5


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
def test_6_on_a_degenerate_vertex_with_no_way_out(hessian):
    result = run(BEALE, hessian=hessian, idglim=0, epdeg=0)
    assert (result.inform, result.feasible, result.objective) == (6, True, 0)


def test_minus_1_where_nothing_is_defined():
    assert run(minimize("log(-1 - x^2)", x=0)).inform == -1


@pytest.mark.parametrize("problem", [HS71, steering(150)])
def test_11_returns_the_last_feasible_point(problem):
    feasible = []
    result = solver.solve(
        problem,
        on_iteration=lambda iteration: feasible.append(iteration) if iteration.phase == 2 else None,
        cancelled=lambda: len(feasible) >= 2,
    )
    assert (result.inform, result.feasible) == (11, True)
    assert result.x == pytest.approx(feasible[-1].x, abs=1e-6)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (minimize("x^2 - x", x=1e-20), 0.5),
        (minimize("-exp(-(x - 9)^2)", x=0), 9),
        (minimize("-x", x=(0, 1, 1e18)), 1e18),
    ],
    ids=["tiny-start", "tiny-objective", "distant-bound"],
)
def test_a_long_way_to_the_minimum_is_not_unboundedness(problem, expected):
    result = run(problem)
    assert (result.inform, list(result.x)) == (0, pytest.approx([expected]))
