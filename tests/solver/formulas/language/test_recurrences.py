import numpy as np
import pytest

import solver
from solver.base.errors import InvalidProblemError
from tests.solver.formulas.support import (
    assert_close,
    assert_derivatives_match_differences,
    compiled,
    faults,
    model_as_written,
)

X, Y, Z = POINT = np.array([0.2, 0.3, 0.5])


def elements(definitions, **parameters):
    """Those of h, whose derivatives are checked on the way."""
    model = model_as_written(compiled(None, ["h"], definitions=definitions, parameters=parameters), POINT)
    assert_derivatives_match_differences(model)
    return model.functions.values(POINT)[:-1]


def stepped(first, step, count):
    values = list(first)
    while len(values) < count:
        values.append(step(values, len(values)))
    return np.ravel(values)


@pytest.mark.parametrize("count", [1, 2, 6, 2500])
def test_each_element_comes_from_the_one_before(count):
    r = np.sin(np.arange(count))
    found = elements({"h": ("len(r)", "z", "x + y*r[:-1]^2 + z*sqrt(h[:-1])")}, r=r)
    assert_close(found, stepped([Z], lambda h, k: X + Y * r[k - 1] ** 2 + Z * np.sqrt(h[-1]), count))


def test_several_leading_elements():
    found = elements({"h": (9, "[x, 1]", "y*h[1:-1] + h[:-2]^2")})
    assert_close(found, stepped([X, 1], lambda h, _: Y * h[-1] + h[-2] ** 2, 9))


def test_a_vector_of_states():
    found = elements({"h": ([60, 2], "[1, x]", "sin(h[:-1] @ [[y, 1], [z, x]])")})
    assert_close(found, stepped([np.array([1, X])], lambda h, _: np.sin(h[-1] @ [[Y, 1], [Z, X]]), 60))


def test_all_earlier_elements_may_enter():
    lower = np.tri(6, k=-1)[1:]
    expected = stepped([X], lambda h, _: Y * sum(h), 6)
    assert_close(elements({"h": (6, "x", "y*(L @ h)")}, L=lower), expected)
    assert_close(elements({"h": (6, "x", "y*cumsum(h)[:-1]")}), expected)


def test_recurrences_use_each_other_through_plain_definitions():
    definitions = {
        "h": "concatenate([S, I])",
        "new": "z*S[:-1]*I[:-1]",
        "I": (50, "x", "I[:-1]*(1 - y) + new + 0.01*S[1:]"),
        "S": (50, "1 - I[0]", "S[:-1] - new"),
    }
    susceptible, infected = [1 - X], [X]
    for _ in range(49):
        new = Z * susceptible[-1] * infected[-1]
        susceptible.append(susceptible[-1] - new)
        infected.append(infected[-1] * (1 - Y) + new + 0.01 * susceptible[-1])
    assert_close(elements(definitions), np.array(susceptible + infected))


def test_a_deep_chain_may_hold_kernels_tables_and_long_sums():
    t, grid = np.linspace(0, 1, 2000), np.linspace(-1, 2, 30)
    rest = "norminv(normcdf(h[:-1]))*y + interp(h[:-1], grid, cos(3*grid))/9 + late"
    definitions = {"late": "mean(exp(h[0]*t))/9", "h": (50, "mean(sin(x*t))", rest)}
    first = np.mean(np.sin(X * t))
    late = np.mean(np.exp(first * t)) / 9
    expected = stepped([first], lambda h, _: h[-1] * Y + np.interp(h[-1], grid, np.cos(3 * grid)) / 9 + late, 50)
    assert_close(elements(definitions, t=t, grid=grid), expected)


def test_a_recurrence_without_variables_is_a_constant():
    definitions = {"h": (5, "1", "twice"), "twice": "2*h[:-1]"}
    formulas = compiled("x*sum(h[h > 3]) + sum(twice)", ["x <= h"], definitions=definitions)
    assert formulas.bounds.upper.tolist() == [1, 2, 4, 8, 16]
    assert formulas.functions.values(np.ones(3))[-1] == 28 + 30


def test_a_missing_value_is_carried_forward():
    scope = {"definitions": {"h": (4, "x", "h[:-1] + r")}, "parameters": {"r": [1, None, 1]}}
    assert compiled("nansum(h)", **scope).functions.values(np.ones(3))[-1] == 3
    assert faults("h[-1]", **scope)[0].pointer == "/parameters/r/1"


@pytest.mark.parametrize(
    ("definition", "field", "message"),
    [
        ((5, "x", "h[1:]*y"), "rest", "h[1] depends on itself"),
        ((5, "x", "sum(h)"), "rest", "depends on itself"),
        ((5, "h[4]", "h[:-1]"), "rest", "h[0] depends on itself"),
        ((5, "x", "h*y"), "rest", "must have shape [4], not shape [5]"),
        ((2, "[x, y, z]", "1"), "first", "cannot begin with shape [3]"),
        ((5, "x", "h[:-1] +"), "rest", "A value is missing"),
        ((0, "x", "y"), "shape", "at least 1"),
        (("x", "x", "y"), "shape", "constant"),
        (("len(h)", "x", "y"), "shape", "cannot come from what depends on it"),
    ],
)
def test_faults_in_a_recurrence(definition, field, message):
    [fault] = faults("sum(h)", definitions={"h": definition})
    assert fault.pointer == f"/definitions/h/{field}"
    assert message in fault.message


def test_plain_definitions_still_may_not_form_a_cycle():
    [fault] = faults("sum(h)", definitions={"h": (3, "x", "h[:-1] + a"), "a": "b + h[0]", "b": "a"})
    assert "a -> b -> a" in fault.message


def test_a_recurrence_as_json():
    def problem(**recurrence):
        definitions = {"f": recurrence}
        return {
            "variables": [{"name": "a"}],
            "definitions": definitions,
            "constraints": ["f[-1] == 21"],
            "outputs": ["f"],
        }

    result = solver.solve(problem(shape=8, first=[1, "a"], rest="f[1:-1] + f[:-2]")).to_dict()
    assert result["outputs"]["f"] == pytest.approx([1, 1, 2, 3, 5, 8, 13, 21])
    with pytest.raises(InvalidProblemError, match="has no rest"):
        solver.solve(problem(shape=8, first=1))
