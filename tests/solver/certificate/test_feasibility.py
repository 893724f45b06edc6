import numpy as np
import pytest

from solver import Limits
from solver.certificate.feasibility import measure
from solver.reading.forms import read_problem
from tests.solver.certificate.points import examined
from tests.solver.problems import LINE, minimizing


@pytest.mark.parametrize(
    ("constraint", "x", "violation", "feasible"),
    [
        ("x <= 1", 1.00005, 5e-5, True),
        ("x <= 1", 1.0002, 2e-4, False),
        ("x >= 1e6", 1e6 - 50, 50, True),
        ("sqrt(x) <= 1", -1, np.inf, False),
        ({"expression": "sqrt(x)"}, -1, 0, True),
    ],
)
def test_feasibility_is_relative_to_a_large_bound(constraint, x, violation, feasible):
    point = measure(read_problem(minimizing("x", constraint, x=0), Limits()), np.array([x], dtype=float))
    assert (point.max_violation, point.feasible) == (pytest.approx(violation), feasible)


def test_a_claim_at_an_infeasible_point_is_withdrawn():
    found = examined(LINE, [0.5, 0.6], [0])
    assert (found.is_certified, found.point.feasible) == (False, False)


def test_rounding_in_huge_terms_is_not_a_violation():
    found = examined(minimizing("(x - 1)^2", "1e14*x - 1e14*y == 0", x=0, y=0), [1.0, 1 + 2**-52], [0])
    assert found.point.max_violation > 0.01
    assert (found.is_certified, found.point.feasible) == (True, True)


def test_rounding_excuses_no_violation_that_swamps_the_bound():
    found = examined(minimizing("0*x", "x + y == 1", x=0, y=0), [1e30, -1e30 + 2**50], [0])
    assert (found.is_certified, found.point.feasible) == (False, False)


@pytest.mark.parametrize("constraints", [[], ["x <= 9"]])
@pytest.mark.parametrize("x", [-0.5, 1.5])
def test_a_point_outside_the_bounds_of_a_variable_is_not_feasible(constraints, x):
    problem = read_problem(minimizing("x", *constraints, x={"lower": 0, "upper": 1}), Limits())
    point = measure(problem, np.array([x]))
    assert (point.max_violation, point.feasible) == (0.5, False)
