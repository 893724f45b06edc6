import numpy as np
import pytest

from tests.solver.formulas.support import assert_close, compiled, hessian, lifted, model_as_written

RESIDUAL = {"r": "x*y - 1"}
OUTER = np.outer([3, 2, 0], [3, 2, 0])


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("r^2", 1),
        ("(x*y - 1)*(x*y - 1)", 1),
        ("3*r*r", 3),
        ("r**2/4", 0.25),
        ("-sumsq(r)", -1),
        ("mean([r, 0]^2)", 0.5),
    ],
)
def test_gauss_newton_drops_the_curvature_of_residuals(text, factor):
    model = model_as_written(compiled(text, definitions=RESIDUAL), [2, 3, 1])
    assert_close(hessian(model, method="gauss_newton"), 2 * factor * OUTER)


def test_gauss_newton_keeps_all_other_curvature():
    model = model_as_written(compiled("r^2 + z^3", ["r^2"], definitions=RESIDUAL), [2, 3, 1])
    expected = hessian(model, [1, 0]) + 2 * (2 * OUTER + np.diag([0, 0, 6]))
    assert_close(hessian(model, [1, 2], method="gauss_newton"), expected)


@pytest.mark.parametrize("text", ["(x - y)^2", "exp(r^2)", "x*y"])
def test_no_gauss_newton_without_a_squared_nonlinear_residual(text):
    model = model_as_written(compiled(text, definitions=RESIDUAL), [2, 3, 1])
    assert model.second_derivatives.gauss_newton(model.start, np.ones(1)) is None


@pytest.mark.parametrize(("text", "n_terms"), [("0.5*sum((v - 1)^2) - 3*(v[0] + 2)", 7), ("sin(v[2])", 1), ("0", 1)])
def test_the_objective_splits_into_terms_that_add_up_to_it(text, n_terms):
    x = np.arange(5.0)
    result = lifted(compiled(text, ["v[0]*v[1]"], variables={"v": (5,)}), x)
    split = result.by_terms()
    constraint, *terms = split.values(x)
    assert len(terms) == n_terms
    assert_close([constraint, sum(terms)], result.model.functions.values(x))
    assert np.bincount(split.jacobian_pattern.rows)[1:].max(initial=0) <= 1
