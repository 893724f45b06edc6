"""The errors of a fit, against certified values and the closed forms of linear regression."""

import json
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from solver import solve
from solver.analysis.active_set import open_moves
from solver.analysis.fit.covariance import scatter
from tests.support.tools import ROOT

T = np.linspace(0, 4, 12)
Y = 1 + 2 * T + 0.5 * T**2 + np.random.default_rng(0).normal(0, 0.3, 12)


def fitting(formula, *, variables="abc", t=T, y=Y, sigma=None, **more):
    return {
        "parameters": {"t": t, "y": y},
        "variables": [{"name": each, "start": 1} if isinstance(each, str) else each for each in variables],
        "objective": {"fit": formula, "to": "y", "sigma": sigma},
        **more,
    }


def regression(columns, y):
    """The covariance of the coefficients."""
    design = np.column_stack(columns)
    squares = np.linalg.lstsq(design, y)[1].item()
    return np.linalg.inv(design.T @ design) * squares / (len(y) - len(columns))


def errors_of(columns, y):
    return np.sqrt(regression(columns, y).diagonal())


def errors(result):
    return list(result.fit.standard_errors.values())


def test_the_published_errors_of_bates_and_watts():
    problem = json.loads((ROOT / "examples/curve-fit.json").read_bytes())
    result = solve(problem | {"objective": {"fit": "predicted", "to": "rate"}})
    assert errors(result) == pytest.approx([6.947, 0.008281], rel=1e-4)
    assert (result.fit.rmse, result.fit.degrees_of_freedom) == (pytest.approx(10.93, abs=0.005), 10)


def test_the_certified_error_of_nists_line_through_the_origin():
    """The data set NoInt1, with the slope written so that the model is not linear."""
    result = solve(fitting("t/a", variables="a", t=np.arange(60, 71), y=np.arange(130, 141)))
    assert errors(result) == pytest.approx([0.0165289256198347 / 2.07438016528926**2])
    assert result.fit.rmse == pytest.approx(3.56753034006338)


def test_a_weighted_line():
    result = solve(fitting("a + b*t", variables="ab", sigma="1 + t"))
    fit, weights = result.fit, 1 / (1 + T)
    covariance = regression([weights, T * weights], Y * weights)
    assert errors(result) == pytest.approx(np.sqrt(covariance.diagonal()))
    assert fit.correlation == pytest.approx(covariance / np.outer(errors(result), errors(result)))
    assert fit.fitted == pytest.approx(np.polyval(np.polyfit(T, Y, 1, w=weights), T))
    assert fit.residuals == pytest.approx(Y - fit.fitted)
    spread = np.sum(((Y - np.average(Y, weights=weights**2)) * weights) ** 2)
    assert fit.r_squared == pytest.approx(1 - result.objective / spread)


def test_a_mean_of_a_table():
    fit = solve(fitting("a", variables="a", y=Y.reshape(3, 4))).to_dict()["fit"]
    assert fit["standard_errors"] == {"a": pytest.approx(Y.std(ddof=1) / 12**0.5)}
    assert fit["fitted"] == pytest.approx(np.full((3, 4), Y.mean()))


def test_long_data():
    t = np.linspace(0, 4, 20_000)
    y = 3 + t + np.sin(1000 * t)
    result = solve(fitting("a + b*t", variables="ab", t=t, y=y))
    assert errors(result) == pytest.approx(errors_of([t**0, t], y))


@pytest.mark.parametrize("length", [12, 5000])
def test_observations_with_a_missing_value_are_skipped(length):
    t = np.linspace(0, 4, length)
    y, kept = 3 + t + np.sin(1000 * t), np.delete(np.arange(length), [2, 5])
    problem = fitting("a + b*t + c*t^2", variables=["a", "b", {"name": "c", "lower": 0, "upper": 0}])
    problem["parameters"] = {"t": [*t[:2], None, *t[3:]], "y": [*y[:5], None, *y[6:]]}
    result = solve(problem)
    assert errors(result) == pytest.approx([*errors_of([t[kept] ** 0, t[kept]], y[kept]), 0])
    assert result.fit.degrees_of_freedom == length - 4
    assert [np.flatnonzero(np.isnan(each)).tolist() for each in (result.fit.fitted, result.fit.residuals)] == [
        [2],
        [2, 5],
    ]


def test_a_jacobian_whose_square_is_singular_in_floating_point():
    """Läuchli's matrix, with columns in units that are 30 digits apart."""
    tiny, units = 1e-9, np.array([1e-15, 1e15])
    found = scatter(sparse.csr_array(np.array([[1, 1], [tiny, 0], [0, tiny]]) * units), np.eye(2))
    diagonal = 1 + Fraction(tiny) ** 2
    assert not found.undetermined.any()
    assert np.linalg.norm(found.root, axis=1) * units == pytest.approx(float(diagonal / (diagonal**2 - 1)) ** 0.5)


@pytest.mark.parametrize(("formula", "extra"), [("a*b*t + c", ""), ("(a + b)*t + c", ""), ("(a + b)*t + c", "d")])
def test_what_the_data_cannot_determine_is_null_and_the_rest_is_right(formula, extra):
    result = solve(fitting(formula, variables="abc" + extra))
    fit = result.to_dict()["fit"]
    expected = dict.fromkeys("ab" + extra) | {"c": pytest.approx(errors_of([T**0, T], Y)[0])}
    assert (fit["standard_errors"], fit["degrees_of_freedom"]) == (expected, 10)
    assert fit["correlation"][2][:3] == [None, None, 1]
    assert "cannot determine" in result.warnings[-1]


@pytest.mark.parametrize(
    ("c", "constraints", "error"),
    [({"upper": 0.25}, [], np.nan), ({}, ["2*c <= 0.5"], np.nan), ({"lower": 0.25, "upper": 0.25}, [], 0)],
    ids=["bound", "constraint", "fixed"],
)
def test_a_variable_that_is_held_leaves_the_errors_of_the_smaller_fit(c, constraints, error):
    result = solve(fitting("a + b*t + c*t^2", variables=["a", "b", {"name": "c", **c}], constraints=constraints))
    assert errors(result) == pytest.approx([*errors_of([T**0, T], Y - T**2 / 4), error], nan_ok=True)
    assert any("'c', held on a bound" in warning for warning in result.warnings) == np.isnan(error)


@pytest.mark.parametrize("constraints", [["b + c == 2"], ["b + c == 2", "2*b == 4 - 2*c"], ["b + c <= 2", "a <= 99"]])
def test_a_constraint_gives_the_errors_of_its_substitution(constraints):
    result = solve(fitting("a + b*t + c*t^2", constraints=constraints))
    a, c = errors_of([T**0, T**2 - T], Y - 2 * T)
    assert errors(result) == pytest.approx([a, c, c])
    assert (result.fit.correlation[1, 2], result.fit.degrees_of_freedom) == (pytest.approx(-1), 10)
    assert ["assume" in warning for warning in result.warnings] == [True] * ("<=" in constraints[0])


def test_states_tied_by_equations_give_the_errors_of_the_closed_form():
    t = np.arange(400.0)
    y = 5 * 0.99**t + np.random.default_rng(1).normal(0, 0.1, len(t))
    closed = solve(fitting("a*b^t", variables="ab", t=t, y=y))
    variables = [{"name": "s", "shape": len(t), "start": y}, "b"]
    tied = solve(fitting("s", variables=variables, y=y, constraints=["s[1:] == b*s[:-1]"]))
    assert [errors(tied)[0][0], errors(tied)[1]] == pytest.approx(errors(closed), rel=1e-5)
    assert (tied.fit.degrees_of_freedom, tied.fit.correlation) == (398, None)


def test_moves_are_found_where_the_engine_offers_no_basis():
    rows = np.array([[1e9, 2e9, 0, 0], [1, 2, 0, 0], [0, 1e-9, 1, 0]])
    moves = open_moves(sparse.csr_array(rows), np.array([0, 1, 2]))
    assert np.linalg.matrix_rank(moves) == 2
    assert np.abs(rows @ moves).max() < 1e-12


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (fitting("a + b*t", variables="ab", t=[1, 2], y=[3, 5]), "no more observations than unknowns"),
        (fitting("a*exp(b*t) + c", options={"limser": 1}), "did not reach an optimum"),
        (fitting("a + b*t", variables="ab", constraints=["abs(a) + abs(b) <= 1"]), "on a kink"),
        (fitting("log(-1 - a^2)*t", variables="a"), "did not reach an optimum"),
    ],
)
def test_no_errors_without_a_reason(problem, reason):
    result = solve(problem)
    assert set(result.to_dict()["fit"]["standard_errors"].values()) == {None}
    assert reason in result.warnings[-1]


def test_an_integer_has_no_error_and_the_others_take_it_as_fixed():
    result = solve(fitting("a + b*t", variables=["a", {"name": "b", "integer": True}]))
    assert errors(result) == pytest.approx([*errors_of([T**0], Y - 4 * T), np.nan], nan_ok=True)
    assert "the integer 'b'" in result.warnings[-1]


def test_data_that_fit_exactly_have_errors_of_zero():
    assert errors(solve(fitting("a*exp(b*t)", variables="ab", y=3 * np.exp(T / 2)))) == pytest.approx([0, 0], abs=1e-7)


def test_the_report_has_the_errors_and_close_correlations():
    result = solve(fitting("a + b*t + c*t^2"))
    assert f"{result.fit.standard_errors['b']:.9g}" in result.report
    assert "Correlation of b and c: -0.96" in result.report
