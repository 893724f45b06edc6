"""Phase I, and starts at which something is undefined."""

import math

import pytest

from tests.solver.grg.problems import minimize, run, satisfy, trace


def test_newton_steps_solve_a_square_system():
    result = run(satisfy("x^2 + y^2 == 25", "x - y == 1", x=1, y=1))
    assert result.x == pytest.approx([4, 3], abs=1e-12)
    assert result.statistics["iterations"] < 8


def test_more_equations_than_unknowns():
    result = run(satisfy("x*y == 6", "x + y == 5", "x^2 - y == 1", "exp(x - 2) == 1", x=1, y=1))
    assert (result.inform, list(result.x)) == (0, pytest.approx([2, 3]))


def test_equations_that_agree_only_to_the_digits_given():
    result = run(satisfy("x == 0.3333333", "3*x == 1", x=0))
    assert (result.inform, result.feasible) == (0, True)
    assert run(satisfy("x == 0.3333333", "3*x == 1", x=0), epnewt=1e-9).inform == 5


def test_a_start_where_the_jacobian_is_zero():
    assert run(minimize("x^2 + y^2", "x*y == 2", x=0, y=0)).objective == pytest.approx(4)


def test_a_root_at_which_the_slope_vanishes():
    result = run(satisfy("(x - 1)^2 == 0", x=5))
    assert (result.inform, list(result.x)) == (0, pytest.approx([1], abs=1e-5))


def test_phase_one_reports_its_iterates():
    _, iterations = trace(satisfy("x^2 >= 4", x=0.5))
    assert [iteration.iteration for iteration in iterations] == list(range(len(iterations)))
    assert (iterations[0].phase, iterations[0].infeasibility, iterations[0].n_infeasible) == (1, 3.75, 1)
    assert (iterations[-1].phase, iterations[-1].infeasibility) == (2, 0)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (minimize("x - log(x)", x=(0, 0, None)), 1),
        (minimize("x - log(x)", x=-3), 1),
        (minimize("x - log(x - 5000)", "x >= 5000.5", x=0), 5001),
        (minimize("x^2 + 1/x^2", x=(0, 0, None)), 1),
    ],
    ids=["on-the-edge", "outside", "fenced-by-a-row", "pole"],
)
def test_an_undefined_start_is_moved_with_a_warning(problem, expected):
    result = run(problem)
    assert result.x == pytest.approx([expected])
    assert any("undefined at the start" in warning for warning in result.warnings)


def test_a_start_with_an_infinite_slope():
    assert run(minimize("x - 4*sqrt(x)", x=(0, 0, None))).x == pytest.approx([4])


def test_a_minimum_with_an_infinite_slope_stays_on_its_bound():
    result = run(minimize("sqrt(x)", x=(0, 1, None)))
    assert (result.inform, result.objective) == (0, 0)


@pytest.mark.parametrize("cost", [1, 20, 60])
def test_x_log_x_never_ends_exactly_at_zero(cost):
    result = run(minimize(f"x*log(x) + {cost}*x + y*log(y)", "x + y == 1", x=(0, 0, None), y=(0, 1, None)))
    assert result.inform == 0
    assert result.x[0] > 0
    assert result.x[0] == pytest.approx(1 / (1 + math.exp(cost)), abs=1e-9)
