import math

import numpy as np
import pytest
from scipy import sparse

from solver import validate
from tests.solver.problems import faults_of, solved


def _line(x):
    return [x[0] ** 2 + 2 * x[1] ** 2, x[0] + x[1]]


LINE = {"functions": _line, "xx": [1, 1], "nobj": 0, "glb": [0, 1], "gub": [0, 1]}


@pytest.mark.parametrize("matrix", [None, np.array, sparse.csr_array])
def test_python_functions_with_or_without_a_jacobian(matrix):
    jacobian = matrix and (lambda x: matrix([[2 * x[0], 4 * x[1]], [1, 1]]))
    result = solved(LINE | {"jacobian": jacobian}, ckgrad=2 if matrix else 0)
    assert result.inform in (0, 1)
    assert result.x == pytest.approx([2 / 3, 1 / 3], abs=1e-4)
    assert result.multipliers == pytest.approx([0, 4 / 3], abs=1e-3)
    assert result.options["derivatives"] == ("exact" if matrix else "differences")
    assert result.warnings == []


def test_a_wrong_python_jacobian_is_named():
    result = solved(LINE | {"jacobian": lambda x: [[2 * x[0], 2 * x[1]], [1, 1]]}, ckgrad=2)
    assert result.inform == -1
    assert "1 wrong entry at the start: d g[0] / d x[1]" in result.message


def test_a_domain_error_only_shortens_the_step():
    result = solved({"functions": lambda x: x[0] - math.log(x[0]), "xx": [30], "nfuns": 1})
    assert result.x == pytest.approx([1], abs=1e-3)


def test_a_function_that_always_fails_is_quoted():
    result = solved({"functions": lambda x: math.sqrt(-1), "xx": [1], "nfuns": 1})
    assert result.inform == -1
    assert "raised ValueError" in result.diagnosis.summary


def test_other_exceptions_reach_the_caller():
    with pytest.raises(KeyError):
        solved(LINE | {"functions": lambda x: {}["missing"]})


def test_an_answer_of_the_wrong_length_is_refused():
    assert "shape (2,)" in faults_of(LINE | {"functions": lambda x: [1, 2, 3]})["/functions"].message


def test_sparsity_is_found_even_where_a_derivative_vanishes_at_the_start():
    problem = {"functions": lambda x: [x[0], *(x[1:] * x[:-1])], "xx": np.zeros(60), "nfuns": 60, "nobj": 0}
    assert validate(problem)["jacobian_nonzeros"] == 1 + 2 * 59
    assert validate(problem | {"options": {"ckzero": 0}})["jacobian_nonzeros"] == 1
    assert validate(problem | {"options": {"fullj": 1}})["jacobian_nonzeros"] == 60 * 60


def test_linear_variables_are_differenced_once():
    def calls_and_answer(linear):
        calls = []

        def functions(x):
            calls.append(x)
            return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2 + x[2:].sum()

        problem = {"functions": functions, "nfuns": 1, "xx": [-1.2, 1] + [0] * 20, "xlb": [-5, -5] + [0] * 20}
        answer = solved(problem | {"linear": linear}).x
        return len(calls), answer

    (plain_calls, _), (calls, answer) = calls_and_answer([]), calls_and_answer(list(range(2, 22)))
    assert answer == pytest.approx([1, 1] + [0] * 20, abs=1e-2)
    assert calls < plain_calls / 2


def test_a_false_claim_of_linearity_is_refused():
    assert "'x[1]' is not linear" in faults_of(LINE | {"linear": [1]})["/linear/0"].message
