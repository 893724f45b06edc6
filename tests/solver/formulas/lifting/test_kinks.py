import numpy as np
import pytest
from scipy.optimize import linprog

from tests.solver.formulas.support import assert_close, assert_derivatives_match_differences, compiled, jacobian, lifted

START = [0.5, -2, 3]


@pytest.mark.parametrize(
    ("objective", "constraints", "maximize", "n_variables", "n_rows"),
    [
        ("x^2 + 3*abs(x*y - 1)", [], False, 1, 2),
        ("min(x, y^2) - abs(z)", [], True, 2, 4),
        ("x", ["abs(x) + abs(y) <= 9", "min(x, z) >= -7", "0 <= abs(z) <= 5"], False, 4, 8),
        ("max(abs([x, y, z] - 1))", [], False, 1, 6),
        ("max(x, -2*min(y, z))", [], False, 1, 3),
        ("max(x, 1 + abs(y))", [], False, 2, 4),
        ("(abs(x) + abs(y))^2 + exp(max(x, z))", [], False, 3, 6),
        ("log(9 - abs(x))", [], True, 1, 2),
    ],
)
def test_convex_kinks_become_rows_that_hold_at_the_start(objective, constraints, maximize, n_variables, n_rows):
    formulas = compiled(objective, constraints)
    result = lifted(formulas, START, maximize=maximize)
    model, m = result.model, len(constraints)
    assert result.warnings == []
    assert (len(model.start), len(model.g_bounds.lower)) == (3 + n_variables, m + n_rows)
    for x in (np.array(START), np.array([-4.0, 1, 0])):
        g = model.functions.values(result.extend(x))
        assert_close(np.delete(g, np.s_[m:-1]), formulas.functions.values(x))
        assert (g[m:-1] >= model.g_bounds.lower[m:]).all()
        assert (g[m:-1] <= model.g_bounds.upper[m:]).all()
    assert_derivatives_match_differences(model)


@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        ("sum(abs(x - p))", 13),
        ("max(abs(x - p))", 5),
        ("-min(x - 1, 5 - 2*x, -abs(x - 4))", 1),
        ("max(x, 2 - x) + 1", 2),
    ],
)
def test_the_lifted_model_has_the_users_optimum(text, optimum):
    model = lifted(compiled(text, variables={"x": ()}, parameters={"p": [0, 1, 2, 4, 10]}), [7]).model
    origin = np.zeros(len(model.start))
    slopes, at_origin = jacobian(model, origin), model.functions.values(origin)
    signs = np.where(np.isfinite(model.g_bounds.upper), 1, -1)
    solution = linprog(slopes[-1], signs[:, None] * slopes[:-1], -signs * at_origin[:-1], bounds=(None, None))
    assert solution.fun + at_origin[-1] == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [
        ("-abs(x)", []),
        ("min(x, y)", []),
        ("y*abs(x)", []),
        ("(abs(x) - 1)^2", []),
        ("sqrt(abs(x) - 1)", []),
        ("(1 + abs(x))^-1", []),
        ("y", ["abs(x) >= 1"]),
        ("y", ["abs(x) == 1"]),
        ("abs(x)", ["abs(x) >= 1"]),
    ],
)
def test_other_kinks_stay(objective, constraints):
    formulas = compiled(objective, constraints)
    result = lifted(formulas, START)
    assert result.model.functions is formulas.functions


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [("abs(x)^2 + abs(y)^2.3", []), ("max(0, x - y)^2", []), ("x^2", ["abs(x)"]), ("abs(-2)*x", [])],
)
def test_what_is_smooth_or_not_enforced_is_left_alone(objective, constraints):
    formulas = compiled(objective, constraints)
    result = lifted(formulas, START)
    assert result.model.functions is formulas.functions
    assert result.warnings == []


def test_without_reformulation_they_stay_too():
    result = lifted(compiled("y + abs(x)"), START, reformulate=False, second_derivatives=False)
    assert (len(result.model.start), result.model.second_derivatives) == (3, None)
