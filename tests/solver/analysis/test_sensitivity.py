"""Sensitivities against solving again with the parameter moved."""

import numpy as np
import pytest

from solver import solve
from solver.analysis.sensitivity import parameters as sensitivity

X, Y = {"name": "x", "start": 1}, {"name": "y", "start": 1}


def asking(p, objective, *constraints, variables=(X, Y), sense="minimize", **more):
    data = {"t": [0, 1, 2, 3], "data": [1, 2.5, 2.75, 5]}
    return {
        "parameters": {"p": p} | (data if sense == "fit" or "data" in objective else {}),
        "variables": list(variables),
        "definitions": {"both": "[p*x^2, x + 1]"},
        "objective": {sense: objective} | ({"to": "data"} if sense == "fit" else {}),
        "constraints": list(constraints),
        "outputs": ["both"],
        "sensitivity": ["p"],
        **more,
    }


def by_solving_again(problem, below, above):
    def solved(move):
        parameters = problem["parameters"] | {"p": problem["parameters"]["p"] + move}
        result = solve(problem | {"parameters": parameters, "sensitivity": []})
        return np.array([result.objective, *result.x, *result.outputs["both"]])

    return (solved(above) - solved(below)) / (above - below)


def rates(result):
    found = result.sensitivity["p"]
    return np.hstack([found.objective, *found.values.values(), found.outputs["both"]])


SMOOTH = {
    "right side": asking(1000, "2*pi*x^2 + 2*pi*x*y", "pi*x^2*y == p", "y/x <= 5", "x >= 0.1"),
    "left side": asking(3, "x^2 + 2*y^2", "p <= x + y"),
    "end of a range": asking(2, "(x - 3)^2 + (y - 4)^4", "p/2 <= x + y <= p^2"),
    "maximum": asking(2, "x + p*y", "x^2 + p*y^2 <= 4", sense="maximize"),
    "vertex": asking(2, "-x - y", "p*x + y <= 4", "x + 3*y <= 3*p"),
    "bound": asking(2, "(x - p)^2 + (y - p*x)^2", variables=[X | {"upper": 1}, Y]),
    "every bound": asking(2, "p*x + y", variables=[X | {"lower": 1}, Y | {"lower": 0}]),
    "repeated equation": asking(2, "x^2 + 3*y^2", "x + y == p", "2*x + 2*y == 2*p"),
    "zero": asking(0, "(x - 1)^2 + p*x*y + y^2"),
    "tiny addend": asking(1e-13, "(x - 1 - p)^2 + (y - x)^2"),
    "small weight": asking(1e-7, "1e4*(x - 3)^2 + 1e4*(y - x)^2 + p*1e4*x^2", "y <= 1"),
    "at the origin": asking(2, "exp(x) - x + (y - p)^2"),
    "exponent": asking(1.5, "x + y*t^p", sense="fit"),
    "differences": asking(2, "exp(x) + exp(-p*x) + (y - x)^2", options={"derivatives": "differences"}),
}
KINKED = {
    "on a kink": asking(1, "3*abs(x - p) + x^2 + (y - p*x)^2"),
    "on a kink at zero": asking(1, "3*abs(x) + (x - p)^2 + (y - p)^2"),
    "minimax": asking(1.5, "max(abs(x + y*t^p - data))"),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_a_smooth_solution_is_differentiated_without_another_solve(name, monkeypatch):
    monkeypatch.delattr(sensitivity, "solve_warm")
    problem = SMOOTH[name]
    result, step = solve(problem), 1e-3 * max(problem["parameters"]["p"], 1)
    assert rates(result) == pytest.approx(by_solving_again(problem, -step, step), rel=1e-4, abs=1e-5)
    assert result.warnings == []


@pytest.mark.parametrize("name", KINKED)
def test_a_solution_on_a_kink(name):
    result = solve(KINKED[name])
    assert rates(result) == pytest.approx(by_solving_again(KINKED[name], -1e-3, 1e-3), rel=1e-4, abs=1e-5)
    assert result.warnings == []


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    result = solve(asking(2 * unit, f"(x - p/{unit})^2 + (y/{unit} - x^2)^2", variables=[X, Y | {"start": unit}]))
    assert rates(result)[1:3] == pytest.approx([1 / unit, 4], rel=1e-6)


LIMITS = [
    {"variables": [X | {"upper": 1}]},
    {"variables": [X], "constraints": ["x <= 1"]},
    {"variables": [X], "constraints": ["-x >= -1"], "objective": {"maximize": "-(x - p)^2"}},
]


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize(
    ("p", "slope", "reach", "warning"),
    [
        (0.5, 1, (-np.inf, 1), None),
        (0.999, 1, (-np.inf, 1), "rises by about 0.001"),
        (1, 0, None, "active set"),
        (1.001, 0, (1, np.inf), "falls by about 0.001"),
        (2, 0, (1, np.inf), None),
    ],
)
def test_a_warning_where_the_active_set_is_about_to_change(limit, p, slope, reach, warning):
    result = solve(asking(p, "(x - p)^2") | limit)
    found = result.sensitivity["p"]
    assert found.values["x"] == pytest.approx(slope, abs=1e-6)
    assert reach is None or (found.lower, found.upper) == pytest.approx(reach)
    assert [warning in each for each in result.warnings] == [True] * (warning is not None)


def test_a_rise_that_is_infeasible_gives_the_slope_of_a_fall():
    result = solve(asking(1, "x", "x >= p", variables=[X | {"upper": 1}]))
    assert rates(result)[:2] == pytest.approx([1, 1])
    assert "active set" in result.warnings[0]


def test_a_solution_that_is_not_unique_still_has_the_slope_of_its_objective():
    result = solve(asking(2, "(x + y)^2", "x + y >= p"))
    assert (rates(result)[0], rates(result)[1:3].sum()) == pytest.approx((4, 1), rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [
        (asking(1, "x^2 + y^2", "x^2 <= -p"), "did not reach an optimum"),
        (asking(2, "x^2 + y^2", "x + y == p", "2*x + 2*y == 4"), "no optimum"),
        (asking(1, "x^2 + y^2 + 1", "x >= where(p > 1, 2, 0)"), "jumps"),
        (asking(1, "(x - data[p])^2 + y^2"), "is not valid"),
    ],
)
def test_null_with_a_reason(problem, reason):
    result = solve(problem)
    assert np.isnan(rates(result)).all()
    assert reason in result.warnings[-1]
