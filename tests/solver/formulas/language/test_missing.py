import numpy as np
import pytest

import solver
from solver.formulas.graph.series import LONG
from tests.solver.formulas.support import assert_same_functions, compiled, faults, value

DATA = {"t": [1, 2, 3, 4], "d": [10, None, 30, 40], "B": [[1, 2], [None, 4]], "gone": None}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("nansum(d)*x + nanmean(d*y)", 240),
        ("nansum((x*t - d)^2)", 8**2 + 24**2 + 32**2),
        ("nansum(max(d, 20)*x) + nansum(x^(0*d))", 183),
        ("nansum(where(d > 20, x, y))", 7),
        ("nansum(where(x > 0, d, y))", 80),
        ("nanmean(B*x, 0) @ [1, 10]", 62),
        ("nansum(nanmean(B[:, :1]*x, 1))", 2),
        ("nansum(cumsum(d*x))", 20),
        ("nanmean(t[d > 20]*x)", 7),
        ("sum(d[~isnan(d)]) + sum(t[~isnan(d) & d > 20])*x", 94),
        ("sum(where(isnan(d*x), 0, d*x))", 160),
        ("d[0]*x + sum(d[2:]) + where(t[0] > 0, 1, gone)", 91),
        ("nansum(interp(d, [0, 100], [0, x]))", 1.6),
    ],
)
def test_what_skips_or_avoids_a_missing_value(text, expected):
    assert value(text, parameters=DATA, definitions={"unused": "sum(d)"}) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        *("sum((x - d)^2)", "x*mean(d)", "x + max(d)", "x + sum(d > 0)", "sum(d[d > 0]*x)", "x + sum(sign(d))"),
        *("sum(where(d > 0, x, 0))", "x + sort(d)[0]", "median(d*x)", "x + std(d)", "x^d[1]", "t[d[1]]*x"),
        *("x + sum(1^d)", "x + t @ d", "interp(x, t, d)", "nansum(x*t - mean(d))", "x <= d", "exp(d)*x >= 0"),
        *("sum(sort(d*x)[:2])", "x + sum(round(d))", "x + sum(normcdf(d))", "x + bincount(d)[0]"),
    ],
)
def test_any_other_use_is_an_error_that_names_the_cell(text):
    [fault] = faults(None, [text], parameters=DATA)
    assert fault.pointer == "/parameters/d/1"
    assert "d[1] is missing, but /constraints/0 uses it" in fault.message


def test_the_cell_is_found_among_several_parameters():
    assert faults("x*det(B)", parameters=DATA)[0].pointer == "/parameters/B/1/0"
    assert "gone is missing" in faults("x*gone", parameters=DATA)[0].message


def test_what_is_undefined_is_not_skipped():
    formulas = compiled("nansum(x*log(d - 20))", parameters={"d": [None, 10, 30]})
    assert "log(-10) is undefined" in formulas.explain_undefined(np.ones(3)).message


def test_long_data_with_gaps_is_still_summed_in_blocks():
    t = np.linspace(0, 1, 2 * LONG)
    d = np.where(np.arange(len(t)) % 7, np.cos(t), np.nan)
    whole = compiled("sum((x*exp(y*t) - d)^2)", parameters={"t": t[d == d], "d": d[d == d]})
    for text in ("nansum((x*exp(y*t) - d)^2)", "sum((x*exp(y*t) - d)[~isnan(d)]^2)"):
        gapped = compiled(text, parameters={"t": t, "d": d})
        assert gapped.functions.graph.size < 10
        assert_same_functions(gapped, whole, [1, -0.3, 0])
    assert faults("sum((x*exp(y*t) - d)^2)", parameters={"t": t, "d": d})[0].pointer == "/parameters/d/0"


@pytest.mark.parametrize("repeats", [1, LONG])
def test_a_fit_leaves_out_each_observation_with_a_gap(repeats):
    def fitted(t, y, s):
        parameters = {"t": t * repeats, "y": y * repeats, "s": s * repeats}
        objective = {"fit": "a*exp(-k*t)", "to": "y", "sigma": "s"}
        variables = [{"name": "a", "start": 1}, {"name": "k"}]
        return solver.solve({"parameters": parameters, "variables": variables, "objective": objective}).to_dict()

    gapped = fitted([0, 1, None, 3, 4, 5, 6], [9, 5, 3, None, 1.2, 0.5, 0.4], [1, 2, 1, 1, None, 1, 1])
    whole = fitted([0, 1, 5, 6], [9, 5, 0.5, 0.4], [1, 2, 1, 1])
    assert gapped["values"] == pytest.approx(whole["values"])
    assert gapped["fit"]["standard_errors"] == pytest.approx(whole["fit"]["standard_errors"])
    assert gapped["fit"]["degrees_of_freedom"] == 4 * repeats - 2
