"""Each function against NumPy or SciPy, of variables and of constants, and its derivatives against differences."""

import numpy as np
import pytest
from scipy import special, stats
from scipy.interpolate import PchipInterpolator

import solver
from solver.formulas.graph.series import LONG
from tests.solver.formulas.support import (
    assert_close,
    assert_derivatives_match_differences,
    by_numpy,
    compiled,
    faults,
    hessian,
    jacobian,
    model_as_written,
    value,
)

RANDOM = np.random.default_rng(3)
UNKNOWNS = {"s": np.array(0.37), "v": RANDOM.uniform(-2, 2, 7), "M": RANDOM.uniform(-1, 1, (5, 5))}
DATA = {
    "xs": np.array([-1.5, -1, 0, 0.2, 0.9, 1.1, 1.6]),
    "ys": np.array([3.0, 2.9, -2, -2, 0, 4, 3.9]),
    "grid": np.linspace(-1.7, 1.7, 40),
    "site": np.array([2, 0, 2, 5, 0, 0, 1]),
}
SCIPY = {
    **{name: getattr(special, name) for name in ("erf", "erfc", "gammaln", "logsumexp")},
    **{name: getattr(np.linalg, name) for name in ("det", "inv", "solve", "norm")},
    **{"normcdf": stats.norm.cdf, "normpdf": stats.norm.pdf, "norminv": stats.norm.ppf},
    "spline": lambda x, xs, ys: PchipInterpolator(xs, ys)(x),
}
AS_IN_SCIPY = [
    *("erf(s*v)", "erfc(s*v)", "gammaln(3*v*s)", "normcdf(s*v)", "normpdf(s*v)", "norminv(0.5 + s*v/2)"),
    *("log(normcdf(5*v))", "log(1 - normcdf(s*v))", "logsumexp(v*s)", "logsumexp(M, 0)", "logsumexp(900*s + v)"),
    *("sign(v)*v", "floor(3*v)*s", "ceil(3*v)*s", "round(3*v)*s", "round(v, 1)", "clip(v, -s, 1)", "clip(v, 0, inf)"),
    *("clip(v[:2], [-inf, 1.5], [-1.7, inf])", "interp(v, xs, ys)*s", "interp(v, xs, xs**2)", "interp(v, xs, -xs**2)"),
    *("interp(v, grid, sin(3*grid))*s", "interp(s, grid, sin(3*grid))", "interp(grid, xs, v)", "interp(M, xs, v)"),
    *("interp(grid, xs + s, v)", "interp(v, [0, 1], [2, 5])", "spline(v, xs, ys)", "spline(s, grid, sin(3*grid))"),
    *("spline(grid, xs, v)", "spline(M, xs, v)", "spline(v, [0, 1], [2, 5])", "spline(v, xs[:3], ys[:3])"),
    *("cumsum(v**2)", "cumsum(M)", "cumsum(M, 0)**2", "cumprod(v)", "cumprod(M, axis=1)", "diff(v**2)", "diff(v, 2)"),
    *("diff(M, axis=0)", "diff(M, n=2, axis=1)", "norm(v)", "norm(v, 1)", "norm(v, inf)", "norm(v, 3)", "norm(M)"),
    *("norm(M, axis=0)", "norm(M, 1)", "norm(M, ord=inf)", "std(v)", "var(v)", "std(M, 0)", "var(M, axis=1, ddof=1)"),
    *("median(v)", "median(v[1:])*s", "median(M, 0)", "sort(v)**2", "sort(M)", "sort(M, axis=0)", "sort(v)[2]"),
    *("sum(sort(v)[:3])**2", "mean(-sort(v**2)[-2:]/3)", "sum(sort(M)[:, 2:], 1)", "sort(v) @ xs", "sort(v) @ ys"),
    *("sum(sort(v)[-1:])", "sum(sort(v))", "concatenate([v, [s], xs])", "concatenate((v[:2], v*s))"),
    *("concatenate([M, M[:2]])", "concatenate([M, M[:, :1]], axis=1)", "concatenate([M, M], 1)", "arange(7)*v"),
    *("arange(1, 2, 0.25)*s", "len(M)*s", "bincount(site, v**2, 8)", "bincount(site, weights=v)", "bincount(site)*s"),
    *("det(M[:1, :1])", "det(M[:2, :2])", "det(M[:4, :4])", "det(M)", "inv(M[:2, :2])", "inv(M)", "solve(M, v[:5])"),
    *("solve(M[:3, :3], M[2:, :2])", "solve([[0, 2], [1, 1]], v[:2])", "solve([[0, s], [s, 1]], [1, 2])"),
    *("nansum(v**2)", "nanmean(M, 0)"),
]


@pytest.mark.parametrize("text", AS_IN_SCIPY)
def test_values_are_scipys_and_derivatives_match_differences(text):
    expected = np.asarray(by_numpy(text, **UNKNOWNS, **DATA, **SCIPY))
    variables = {name: each.shape for name, each in UNKNOWNS.items()}
    point = np.concatenate([each.ravel() for each in UNKNOWNS.values()])
    formulas = compiled(None, [text], variables=variables, parameters=DATA)
    of_constants = compiled(None, [text], parameters=DATA | UNKNOWNS)
    assert formulas.shapes == of_constants.shapes == [expected.shape]
    assert_close(formulas.functions.values(point)[:-1], expected.ravel())
    assert_close(of_constants.functions.values(np.zeros(3))[:-1], expected.ravel())
    assert_derivatives_match_differences(model_as_written(formulas, point))


def test_halves_round_to_even():
    halves = np.arange(-3.5, 4)
    rounded = compiled(None, ["round(v)"], variables={"v": halves.shape}).functions.values(halves)[:-1]
    np.testing.assert_array_equal(rounded, np.round(halves))


@pytest.mark.parametrize("count", [1, 2, 3, 8, 13, 100])
def test_sorting_keeps_every_slope_even_in_a_tie(count):
    point = np.random.default_rng(count).integers(0, 5, count).astype(float)
    model = model_as_written(compiled(None, ["sort(v)"], variables={"v": (count,)}), point)
    np.testing.assert_array_equal(model.functions.values(point)[:-1], np.sort(point))
    np.testing.assert_array_equal(jacobian(model).sum(axis=0), 1)


@pytest.mark.parametrize("length", [1, LONG])
@pytest.mark.parametrize("z", [-40.0, -1e6])
@pytest.mark.parametrize("text", ["log(normcdf(x*t))", "log(1 - normcdf(-x*t))"])
def test_the_logarithm_of_a_normal_tail_stays_accurate(text, z, length):
    model = model_as_written(compiled(f"mean({text})", parameters={"t": np.ones(length)}), [z, 0, 0])
    assert model.functions.values(model.start)[0] == pytest.approx(special.log_ndtr(z), rel=1e-12)
    assert jacobian(model)[0, 0] == pytest.approx(-z - 1 / z, rel=1e-6)
    assert hessian(model)[0, 0] == pytest.approx(-1 + z**-2, rel=1e-5)
    assert value(f"log(normcdf({z}))") == special.log_ndtr(z)


def _payment(rate, periods, present, future=0, early=0):
    growth = (1 + rate) ** periods
    return -(present * growth + future) * rate / ((growth - 1) * (1 + rate * early))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("IF(AND(x > 1, y > 1, z > 9), 1, 2) + 10*OR(x > 9, y > 1) + 100*NOT(x > 9)", 112),
        ("AND([x, y] > 1) + 2*OR([x, y] > 9) + 4*AND(x) + 8*OR(TRUE, FALSE)", 13),
        ("NPV(10%, x, [y, z])", 2 / 1.1 + 3 / 1.1**2 + 5 / 1.1**3),
        ("PMT(x/400, 360, 250000)", _payment(0.005, 360, 250000)),
        ("PMT(x/10, y, 100, z, 1)", _payment(0.2, 3, 100, 5, 1)),
        ("PMT(0, 10, 100*x)", -20),
        ("PV(x/10, y, PMT(x/10, y, 70)) + FV(10%, 2, -100, -1000)", 70 + 1420),
        ("MMULT([x, y], [[1], [2]])", 8),
        ("STDEV(x, y, z)", np.std([2, 3, 5], ddof=1)),
        ("VAR.S([x, y, z]) + MEDIAN(x, z, y)", 7 / 3 + 3),
        ("NORMSDIST(x) + NORM.S.DIST(x, TRUE) + NORM.S.DIST(x, FALSE)", 2 * stats.norm.cdf(2) + stats.norm.pdf(2)),
        ("-5%*x + 200%^y - 1.5 %", -0.1 + 8 - 0.015),
        ("np.sqrt(x) + math.exp(y)*Math.PI + np.linalg.norm([y, 4])", 2**0.5 + np.exp(3) * np.pi + 5),
        ("sum(concatenate(x, [y, z], 1)*arange(4))", 16),
    ],
)
def test_other_spellings(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("rate", [0, 1e-9, 0.004, 0.3])
def test_a_payment_is_smooth_through_a_rate_of_zero(rate):
    assert_derivatives_match_differences(model_as_written(compiled("PMT(x, y, 100, z)"), [rate, 20, 5]))


def test_a_prefix_means_the_library_whatever_the_problem_names():
    assert value("math.e + e + np.T[0, 1]", parameters={"e": 10, "np": [[0, 0], [7, 0]]}) == np.e + 17


def test_var_in_capitals_earns_a_warning():
    assert "VAR.S" in compiled("VAR(x, y)").warnings[0]
    assert not compiled("var([x, y])").warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("interp(x, [1, 3, 2], [1, 2, 3])", "must rise, but element 2 is 2 after 3"),
        ("interp(x, [1, 2], [1, 2, 3])", "of equal length"),
        ("spline(1, [x, y], [1, 2])", "cannot depend on the variables"),
        ("det([x, y])", "square matrix"),
        ("solve([[1, 1], [1, 1]], [x, y])", "singular"),
        ("solve([[x, 1], [1, 1]], [x, y, z])", "2 equations"),
        ("bincount([1, 2], [x, y], 2)", "Subscript 2 is out of range for size 2"),
        ("bincount([x, y], [1, 2])", "constant vector"),
        ("bincount([0.5], [x])", "whole numbers"),
        ("concatenate([[[x, y]], [z]])", "Cannot join"),
        ("arange(x)", "constant"),
        ("len(x)", "no length"),
        ("STDEV(x)", "more than 1"),
        ("norm([[x, y], [z, 1]], 2)", "norm(A, 1)"),
        ("diff([x, y], 1, n=1)", "once"),
        ("std([x, y], ddof=1, 0)", "cannot follow"),
        ("x % 2", "remainder"),
        ("7 % 2", "remainder"),
        ("x.sum()", "as in sum(x)"),
        ("SUMIF(x, y)", "write sum(x[condition])"),
        ("gamma(x)", "write exp(gammaln(x))"),
        ("np.cummax(x)", "a recurrence"),
        ("cumsun(x)", "Did you mean 'cumsum'?"),
        ("epx(x)", "Did you mean 'exp'?"),
    ],
)
def test_faults_name_their_cause(text, message):
    assert message in faults(text)[0].message


@pytest.mark.parametrize("name", ["expm", "besselj", "rand", "eig", "sumx2py2", "mode", "argsort", "svd", "tanx2"])
def test_no_hint_is_better_than_a_wrong_one(name):
    assert faults(f"{name}(x)")[0].message == f"Unknown function '{name}'."


@pytest.mark.parametrize(
    ("objective", "expected"),
    [
        ("sum(interp(v, grid, grid^2) - 0.95*v)", 3 * (0.25 - 0.475)),
        ("sum(-interp(v, grid, -abs(grid - 0.5)) + 0.1*v)", 0.15),
        ("sum(clip(v, 0.5, inf) - 0.5*v)", 0.75),
        ("sum(interp(v, grid, sqrt(abs(grid - 0.5))))", 0),
        ("sum(interp(v, grid[::5], sqrt(abs(grid[::5] - 0.5))))", 0),
    ],
)
def test_an_optimum_on_a_point_of_a_table_is_found_exactly(objective, expected):
    variables = [{"name": "v", "shape": 3, "lower": -1, "upper": 2, "start": [-0.83, 0.22, 2]}]
    problem = {"parameters": {"grid": np.arange(-10, 21) / 10}, "variables": variables}
    result = solver.solve(problem | {"objective": {"minimize": objective}})
    assert result.x == pytest.approx([0.5] * 3, abs=1e-8)
    assert (result.inform, result.objective) == (0, pytest.approx(expected, abs=1e-8))


def design(points, terms, start):
    """Where to measure, so that the coefficients of a polynomial have the least total variance."""
    return {
        "parameters": {"X": np.vander(np.linspace(-1, 1, points), terms), "k": np.arange(terms)},
        "variables": [{"name": "w", "shape": points, "lower": 0, "start": start}],
        "objective": {"minimize": "sum(inv(X.T @ (w[:, None]*X))[k, k])"},
        "constraints": ["sum(w) == 1"],
    }


def test_a_matrix_that_is_singular_but_for_rounding_has_no_inverse():
    assert solver.validate(design(7, 4, [0.3, 0, 0.3, 0, 0, 0.4, 0]))["g"][-1] is None


@pytest.mark.parametrize(("points", "terms"), [(41, 4), (51, 6)])
def test_a_search_is_not_lured_by_the_inverse_of_a_singular_matrix(points, terms):
    problem = design(points, terms, 1 / points)
    result, rows = solver.solve(problem), problem["parameters"]["X"]
    assert (result.inform, result.warnings) == (0, [])
    # The equivalence theorem of optimal design: no single point would do better.
    gains = ((rows @ np.linalg.inv(rows.T @ (result.x[:, None] * rows))) ** 2).sum(axis=1)
    assert gains.max() == pytest.approx(result.objective, rel=1e-5)


def test_rows_in_very_different_units_are_not_singular():
    problem = {
        "variables": [{"name": "s", "start": 1}],
        "objective": {"minimize": "solve([[1e20*s, 1e20], [1, 2]], [3e20, 5])[1]"},
    }
    assert solver.validate(problem)["g"] == pytest.approx([2])
