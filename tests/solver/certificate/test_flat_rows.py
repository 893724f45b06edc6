"""Rows that flatten near their bounds, so that a gap within tolerance is a long way in x."""

import math

import numpy as np
import pytest

from tests.solver.grg.problems import minimize, run


@pytest.mark.parametrize("options", [{}, {"hessian": "quasi-newton"}, {"kderiv": 1}], ids=str)
@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (minimize("-x", "exp(-x) >= 1e-12", x=0), math.log(1e-12)),
        (minimize("-x", "exp(-x) >= 1e-30", x=0), math.log(1e-30)),
        (minimize("-x", "exp(-x) >= 0", x=(0, 0, 100)), -100),
        (minimize("100*x", "x^9 >= 1e-18", x=1), 1),
        (minimize("-100*x", "x^9 <= 1e-18", x=1), -1),
        (minimize("-x", "(x - 1)^3 <= 0", x=0), -1),
    ],
    ids=["tail", "far tail", "tail without end", "power", "power from outside", "triple root"],
)
def test_the_run_goes_on_to_the_bound(problem, least, options):
    result = run(problem, **options)
    assert (result.inform, result.objective) == (0, pytest.approx(least, rel=1e-4))


def test_the_tip_of_a_cusp_is_reached():
    """Problem 13 of Hock and Schittkowski."""
    result = run(minimize("(x - 2)^2 + y^2", "y <= (1 - x)^3", x=(0, 0, None), y=(0, 0, None)))
    assert result.objective == pytest.approx(1, rel=2e-4)


def test_a_large_problem_goes_on_too():
    problem = {
        "variables": [{"name": "x", "shape": 500, "start": 1}],
        "objective": {"minimize": "sum(x)"},
        "constraints": ["x^9 >= 1e-18"],
    }
    result = run(problem)
    assert result.inform == 0
    np.testing.assert_allclose(result.x, 0.01, rtol=1e-4)


def test_a_bound_that_is_never_reached_leaves_the_problem_unbounded():
    assert run(minimize("-x", "1/x >= 0", x=1)).inform == 4


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
@pytest.mark.parametrize(
    ("row", "farthest"),
    [("exp(-x) >= 1e-100", 230.2585093), ("x*exp(-x) >= 1e-12", 31.0671728), ("exp(-x^2) >= 1e-100", 15.1742713)],
)
def test_no_step_overshoots_a_bound_far_below_the_tolerance(row, farthest, hessian):
    result = run(minimize("-x", row, x=1.5), hessian=hessian)
    assert (result.inform, result.x[0], result.warnings) == (0, pytest.approx(farthest, rel=1e-4), [])


def test_a_gap_that_keeps_mattering_is_not_called_optimal():
    assert run(minimize("-x", "exp(-x) >= 0", x=0)).inform == 4


def test_a_row_that_holds_only_within_tolerance_is_infeasible():
    assert run(minimize("x", "exp(-x) + 1e-20 <= 0", x=0)).inform == 5


def test_a_named_tolerance_that_hides_the_bound_earns_no_optimality():
    result = run(minimize("-x", "exp(-x) >= 1e-12", x=0), epnewt=1e-6)
    assert (result.inform, result.optimality) == (0, None)


def test_a_row_with_a_slope_needs_no_second_search():
    assert "further_searches" not in run(minimize("x + y", "x^2 + y^2 <= 1", x=0, y=0)).statistics
