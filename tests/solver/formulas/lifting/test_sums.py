import numpy as np
import pytest

from tests.solver.formulas.support import assert_close, assert_derivatives_match_differences, compiled, lifted


@pytest.mark.parametrize(
    ("objective", "constraints", "n_added"),
    [
        ("(sum(v) - 1)^2", [], 1),
        ("sum((v/sum(v) - 1)^2)", [], 1),
        ("log(sum(exp(v))) + sqrt(v @ v)", [], 2),
        ("sum((v - mean(v))^2)^2", [], 2),
        ("v @ v", ["v <= 2*mean(v)"], 1),
        ("sum(abs(v - 1))^2", [], 20_001),
    ],
)
def test_a_wide_sum_gets_a_variable_and_the_model_stays_sparse(objective, constraints, n_added):
    x = np.linspace(1, 2, 20_000)
    formulas = compiled(objective, constraints, variables={"v": x.shape})
    model, m = lifted(formulas, x).model, len(formulas.bounds.lower)
    assert len(model.start) == len(x) + n_added
    assert len(model.second_derivatives.hessian_pattern.rows) < 4 * len(x)
    assert len(model.functions.jacobian_pattern.rows) < 6 * len(x)
    g = model.functions.values(model.start)
    assert_close(np.delete(g, np.s_[m:-1]), formulas.functions.values(x))
    assert g[-2] == model.g_bounds.lower[-1] == model.g_bounds.upper[-1] == 0


def test_the_lifted_derivatives_agree_with_differences():
    formulas = compiled("sum(v^2/sum(v)) + sin(v @ v/100)", variables={"v": (260,)})
    model = lifted(formulas, np.linspace(1, 2, 260)).model
    assert len(model.start) == 262
    assert_derivatives_match_differences(model)


def test_the_users_own_jacobian_stays_linear_in_size():
    x = np.linspace(1, 2, 20_000)
    functions = compiled("sum((v/sum(v))^2)", variables={"v": x.shape}, max_elements=200_000).functions
    np.testing.assert_allclose(functions.jacobian(x), 2 * (x - x @ x / x.sum()) / x.sum() ** 2, rtol=1e-6)


@pytest.mark.parametrize("objective", ["v @ (C @ v)", "sumsq(C @ v - 1)", "sum(v[:200])^2", "sum(v) + sum(v^2)"])
def test_nothing_is_lifted_where_it_would_not_pay(objective):
    matrix = np.random.default_rng(0).normal(size=(300, 300))
    formulas = compiled(objective, variables={"v": (300,)}, parameters={"C": matrix})
    assert lifted(formulas, np.ones(300)).model.functions is formulas.functions
