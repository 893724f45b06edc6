import numpy as np
import pytest

from solver.formulas.graph.operators import Op
from tests.solver.formulas.support import compiled, value


def operations(*arguments, **keywords):
    graph = compiled(*arguments, **keywords).functions.graph
    return [Op(code).name for code in graph.operators[graph.n_variables + 1 :]]


def test_what_repeats_is_one_node():
    assert operations("sin(x*y) + 2*sin(y*x)", ["sin(x*y)"]) == ["PRODUCT", "SIN", "ROW", "ROW"]


@pytest.mark.parametrize("text", ["(x - y)^2", "0.25*(x - y)*(x - y)", "(x - y)**2/3", "abs(x - y)^2"])
def test_squares_are_recognised(text):
    assert "SQUARE" in operations(text)
    assert "PRODUCT" not in operations(text)


def test_unused_definitions_and_zero_terms_are_dropped():
    assert operations("x + 0*log(y)", definitions={"spare": "exp(z)"}) == ["ROW"]


def test_nothing_is_multiplied_out():
    assert value("(x - y)^2", [1e8 + 1, 1e8, 0]) == 1
    assert value("0.1*(x - y)", [1e15 + 1, 1e15, 0]) == 0.1


def test_scalar_strings_and_an_array_formula_end_as_the_same_operations():
    scalars = operations("0", [f"v[{i}]*exp(v[{i + 1}])" for i in range(50)], variables={"v": (51,)})
    array = operations("0", ["v[:-1]*exp(v[1:])"], variables={"v": (51,)})
    assert sorted(scalars) == sorted(array)


def test_exponents_in_an_array_get_their_special_forms():
    functions = compiled("0", ["x^[0, 1, 2, 3]"], variables={"x": ()}).functions
    np.testing.assert_array_equal(functions.values(np.zeros(1))[:4], [1, 0, 0, 0])
    np.testing.assert_array_equal(functions.jacobian(np.zeros(1)), [1, 0, 0])
