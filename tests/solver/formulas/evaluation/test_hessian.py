import numpy as np

from tests.solver.formulas.support import assert_close, compiled, hessian, lifted, model_as_written


def test_the_pattern_is_the_sparse_lower_triangle():
    formulas = compiled("sum((v[1:] - v[:-1])^2) + v[0]*v[3]", variables={"v": (4,)})
    pattern = model_as_written(formulas, np.ones(4)).second_derivatives.hessian_pattern
    assert pattern.rows.tolist() == [0, 1, 1, 2, 2, 3, 3, 3]
    assert pattern.columns.tolist() == [0, 0, 1, 1, 2, 0, 2, 3]


def test_a_constant_hessian_follows_its_weights():
    matrix = np.random.default_rng(0).normal(size=(30, 30))
    model = model_as_written(compiled("v @ (C @ v)", variables={"v": (30,)}, parameters={"C": matrix}), np.ones(30))
    for weight in (1, 1, -2):
        assert_close(hessian(model, [weight]), weight * (matrix + matrix.T))
        model.second_derivatives.hessian(model.start, np.array([weight], dtype=float))[:] = 0


def test_dense_terms_and_sparse_ones_add_up():
    a, b = np.random.default_rng(0).normal(size=(2, 400, 20)) / 5
    x = np.linspace(-1, 1, 22)
    text = "sum(exp(A @ v[1:-1])) + (A @ v[1:-1]) @ (B @ v[1:-1]) + sum(v^3)"
    model = model_as_written(compiled(text, variables={"v": (22,)}, parameters={"A": a, "B": b}), x)
    expected = np.diag(6 * x)
    expected[1:-1, 1:-1] += (a.T * np.exp(a @ x[1:-1])) @ a + a.T @ b + b.T @ a
    assert_close(hessian(model), expected)


def test_a_hessian_beyond_the_limit_is_left_out_with_a_warning():
    formulas = compiled("sum(v)^2", variables={"v": (200,)}, max_elements=5000)
    result = lifted(formulas, np.ones(200))
    assert result.model.second_derivatives is None
    assert "GRG_MAX_ELEMENTS" in result.warnings[0]
    assert result.model.functions.jacobian(np.ones(200)).tolist() == [400] * 200
