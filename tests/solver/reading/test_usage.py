import pytest

from solver import validate
from tests.solver.problems import minimizing


@pytest.mark.parametrize("others", [0, 80])
def test_a_parameter_that_nothing_uses_earns_a_warning(others):
    many = {f"p{k}": 1 for k in range(others)}
    problem = minimizing(
        "(x - rate_2)^2 + " + " + ".join(["d", *many]), {"name": "rate", "expression": "x <= cap"}, x=0
    )
    problem |= {"parameters": {"rate": 1, "rate_2": 2, "cap": 3, "α": 4} | many, "definitions": {"d": "2*α"}}
    assert validate(problem)["warnings"] == ["No formula uses the parameter 'rate'."]


def test_the_data_of_a_fit_are_used():
    problem = {
        "parameters": {"t": [1, 2], "y": [2, 4]},
        "variables": [{"name": "a"}],
        "objective": {"fit": "a*t", "to": "y"},
    }
    assert validate(problem)["warnings"] == []
