import random

import numpy as np
import pytest

from solver.base.errors import InvalidProblemError, TooLargeError
from solver.base.limits import Limits
from solver.formulas import Scope, Source, compile_values, warm_up
from tests.solver.formulas.support import (
    assert_close,
    assert_derivatives_match_differences,
    by_numpy,
    compiled,
    dense,
    hessian,
    jacobian,
    model_as_written,
    random_formula,
)


@pytest.mark.parametrize("seed", range(100))
def test_generated_formulas_agree_with_numpy_and_with_differences(seed):
    generator = random.Random(seed)
    shared = random_formula(generator, ["x", "y", "z"], depth=3)
    *constraints, objective = texts = [random_formula(generator, ["x", "y", "z", "d"], depth=4) for _ in range(3)]
    names = {name: generator.uniform(-1, 1) for name in "xyz"}
    model = model_as_written(compiled(objective, constraints, definitions={"d": shared}), list(names.values()))
    expected = [by_numpy(text, d=by_numpy(shared, **names), **names) for text in texts]
    assert_close(model.functions.values(model.start), expected)
    assert_derivatives_match_differences(model)
    weights = np.array([1.0, -2, 0.5])
    assert_close(model.functions.gradient(model.start, weights), weights @ jacobian(model))


@pytest.mark.parametrize(
    ("text", "x", "value", "slope", "curvature"),
    [
        ("where(x > 0, sqrt(x), 3*x)", -1, -3, 3, 0),
        ("where(x > 0, sqrt(x), x^2)", 0, 0, 0, 2),
        ("where(x == 0, 1, sin(x)/x)", 0, 1, 0, 0),
        ("where(1 > 2, log(-1)*x, x)", 4, 4, 1, 0),
        ("maximum(sqrt(x), 1 + x)", 0, 1, 1, 0),
        ("0*log(0) + 0*log(x) + x", 0, 0, 1, 0),
        ("x^0 + x^1 + x^2 + x^3 + x^4", 0, 1, 1, 2),
        ("x^3 + x^-1", -1, -2, 2, -8),
        ("abs(x)^2.5", 0, 0, 0, 0),
        ("abs(x)^1.5", 0, 0, 0, 0),
        ("abs(x)^2", 0, 0, 0, 2),
        ("(x*x)^(y*y + 1)", 0, 0, 0, 2),
        ("(x*x)^(y*y + 1.5)", 0, 0, 0, 0),
        ("0^x", 2, 0, 0, 0),
        ("1/(1 + exp(x))", 800, 0, 0, 0),
        ("(1 + exp(x))^-1", 800, 0, 0, 0),
        ("tanh(x)", 800, 1, 0, 0),
    ],
)
def test_edges_of_a_domain(text, x, value, slope, curvature):
    model = model_as_written(compiled(text), [x, 0, 0])
    assert model.functions.values(model.start)[0] == value
    np.testing.assert_array_equal(jacobian(model), [[slope, 0, 0]])
    np.testing.assert_array_equal(hessian(model), np.diag([curvature, 0, 0]))


@pytest.mark.parametrize("text", ["x*log(x)", "x*log(x/y)", "x*(2 + log(x/(x + y)))", "log2(x)*x"])
def test_entropy_is_zero_at_zero(text):
    assert compiled(text).functions.values(np.array([0.0, 1, 1]))[0] == 0


@pytest.mark.parametrize("text", ["sqrt(x*y)", "x^0.6*y^0.4"])
def test_an_infinite_slope_is_not_taken_for_a_stationary_point(text):
    assert np.isnan(compiled(text).functions.jacobian(np.zeros(3))).all()


def test_a_function_of_weight_zero_adds_exactly_zero():
    model = model_as_written(compiled("x*y", ["sqrt(x) + log(-y)*x"]), [0, 1, 0])
    np.testing.assert_array_equal(hessian(model, [0, 1])[:2, :2], [[0, 1], [1, 0]])


def test_huge_terms_under_a_logarithm_are_never_squared():
    model = model_as_written(compiled("log(exp(x) + exp(y))"), [650, 650, 0])
    assert_close(jacobian(model), [[0.5, 0.5, 0]])
    assert_close(hessian(model)[:2, :2], [[0.25, -0.25], [-0.25, 0.25]])


def test_only_entries_under_a_nonlinear_operation_vary():
    functions = compiled("2*(d + z) + d", ["x + 3*y", "z + (y > 0)"], definitions={"d": "x + y^2"}).functions
    assert dense(functions.jacobian_pattern, functions.varying + 1).tolist() == [[1, 1, 0], [0, 2, 1], [1, 2, 1]]


def test_calls_may_come_in_any_order_and_return_new_arrays():
    model = model_as_written(compiled("x^3*y"), [1, 1, 1])
    functions, x = model.functions, np.array([2.0, 1, 0])
    first = functions.jacobian(x)
    functions.values(x)[:] = 99
    assert functions.values(x)[0] == 8
    x[0] = 3
    assert model.second_derivatives.hessian(x, np.ones(1)).tolist() == [18, 27]
    assert (first.tolist(), functions.jacobian(x).tolist()) == ([12, 8], [27, 27])


def test_a_jacobian_too_large_is_refused_but_values_and_gradients_remain():
    functions = compiled(None, ["v - mean(v)"], variables={"v": (1000,)}, max_elements=100_000).functions
    assert functions.values(np.arange(1000.0))[0] == -499.5
    assert functions.gradient(np.zeros(1000), np.eye(1001)[0])[0] == 0.999
    with pytest.raises(TooLargeError, match="GRG_MAX_ELEMENTS"):
        functions.jacobian(np.zeros(1000))


def test_plain_values_take_no_relations():
    warm_up()
    scope = Scope({"x": (2,)})
    values = compile_values(scope, [Source("2*x[1]", "/0"), Source("7", "/1")], Limits())
    assert values(np.array([1.0, 4])).tolist() == [8, 7]
    with pytest.raises(InvalidProblemError, match="without a comparison"):
        compile_values(scope, [Source("x[0] <= 1", "/0")], Limits())
