import pytest

from solver import Limits, validate
from solver.base.errors import TooLargeError
from tests.solver.problems import BANDED, LINE, faults_of, minimizing


def test_sizes_structure_and_the_start():
    answer = validate(BANDED | {"title": "Banded"})
    assert (answer["title"], answer["n_variables"], answer["n_constraints"]) == ("Banded", 4, 3)
    assert (answer["jacobian_nonzeros"], answer["linear_variables"]) == (12, [])
    assert answer["g"] == [15, 20, 20, 100]
    assert (answer["feasible"], answer["max_violation"]) == (False, 10)
    assert answer["warnings"] == []


def test_auxiliary_variables_do_not_show():
    answer = validate(minimizing("abs(x - 1) + y", x=0, y=0))
    assert (answer["x_names"], answer["jacobian_nonzeros"], answer["linear_variables"]) == (["x", "y"], 2, ["y"])


def test_an_undefined_start_is_a_warning():
    answer = validate(minimizing("1 + log(x)", x=-1))
    assert answer["g"] == [None]
    assert "/objective/minimize" in answer["warnings"][0]


def test_functions_at_further_points():
    answer = validate(minimizing("sqrt(x)", "2*x <= 1", x={"upper": 1}) | {"points": [[4], [-1]]})
    assert answer["g_at_points"] == [[8, 2], [-2, None]]


@pytest.mark.parametrize("points", [[1, 2], [[1, 2, 3]], 5, [[0, 0]] * 10_001])
def test_points_of_the_wrong_shape(points):
    assert "each a list of 2 numbers" in faults_of(LINE | {"points": points})["/points"].message


def test_the_values_at_the_points_are_limited():
    assert len(validate(LINE | {"points": [[0, 0]] * 500}, limits=Limits(max_elements=1000))["g_at_points"]) == 500
    with pytest.raises(TooLargeError, match="values at the points"):
        validate(LINE | {"points": [[0, 0]] * 501}, limits=Limits(max_elements=1000))
