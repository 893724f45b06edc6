from dataclasses import replace

import numpy as np
import pytest
from solver.certificate.ruling import Judge

from solver import Limits, prepare
from solver.base.outcome import Inform
from solver.certificate.feasibility import measure
from solver.modelling.building import build_model
from solver.reading.forms import read_problem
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


def _verified(problem, x):
    """As if the engine had called `x` optimal."""
    read = read_problem(problem, Limits())
    claim = replace(prepare(LINE).solve_start(0).outcome, x=np.array(x))
    ruling = Judge(read, read.start, bool)(build_model(read, bool).exact, claim)
    return ruling.outcome, ruling.point


def test_a_claim_at_an_infeasible_point_is_withdrawn():
    outcome, point = _verified(LINE, [0.5, 0.6])
    assert (outcome.inform, point.feasible) == (Inform.NO_BETTER_POINT, False)


def test_rounding_in_huge_terms_is_not_a_violation():
    outcome, point = _verified(minimizing("(x - 1)^2", "1e14*x - 1e14*y == 0", x=0, y=0), [1.0, 1 + 2**-52])
    assert point.max_violation > 0.01
    assert (outcome.inform, point.feasible) == (Inform.OPTIMAL, True)


@pytest.mark.parametrize("constraints", [[], ["x <= 9"]])
@pytest.mark.parametrize("x", [-0.5, 1.5])
def test_a_point_outside_the_bounds_of_a_variable_is_not_feasible(constraints, x):
    problem = read_problem(minimizing("x", *constraints, x={"lower": 0, "upper": 1}), Limits())
    point = measure(problem, np.array([x]))
    assert (point.max_violation, point.feasible) == (0.5, False)
