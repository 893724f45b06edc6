import math

import numpy as np
import pytest

from solver import Limits, validate
from solver.base.errors import TooLargeError
from tests.solver.problems import LINE, faults_of, minimizing


def test_keys_in_any_case_and_numbers_in_quotes():
    shouted = {
        "Variables": [{"NAME": "x", "Start": " 1 "}, {"name": " y ", "start": "1e0", "lower": ""}],
        "OBJECTIVE": {"Minimize": "x^2 + 2*y^2"},
        "constraints ": [{"Name": "budget", "Expression": "x + y", "Lower": "+1", "UPPER": "1."}],
        "title": None,
    }
    assert validate(shouted) == validate(LINE)


@pytest.mark.parametrize("none", [None, "inf", "-Infinity", "−∞", math.inf, -1e30, 1e31, "1e30", 10**400, ""])
def test_every_way_of_saying_no_bound(none):
    answer = validate(minimizing("x^2", {"expression": "x", "upper": none}, x={"lower": none, "upper": none}))
    assert (answer["x_lower"], answer["x_upper"], answer["g_upper"]) == ([None], [None], [None, None])


def test_bounds_and_starts_broadcast_row_by_row():
    answer = validate(
        minimizing(
            "sum(u) + t",
            {"name": "cap", "expression": "u[0]", "upper": [7, None, "9"], "lower": 0},
            "u[:, 0] >= -1",
            t={"lower": 3},
            u={"shape": [2, 3], "lower": [[0], [1]], "start": [1, 2, 3]},
        )
    )
    assert answer["x"] == [3, 1, 2, 3, 1, 2, 3]
    assert answer["x_lower"] == [3, 0, 0, 0, 1, 1, 1]
    assert answer["x_names"] == ["t", "u[0,0]", "u[0,1]", "u[0,2]", "u[1,0]", "u[1,1]", "u[1,2]"]
    assert answer["g_names"] == ["cap[0]", "cap[1]", "cap[2]", "g[3]", "g[4]", "objective"]
    assert answer["g_lower"] == [0, 0, 0, -1, -1, None]
    assert answer["g_upper"] == [7, None, 9, None, None, None]


def test_python_callers_may_pass_numpy():
    problem = minimizing("sum(A @ x)*k", x={"shape": np.int64(2), "start": np.array([1, 2]), "lower": np.float32(0)})
    problem["parameters"] = {"A": [np.array([1.0, 2.0]), (3, 4)], "k": np.array(2.0)}
    assert validate(problem)["g"] == [32]


def test_all_faults_come_at_once():
    faults = faults_of(
        {
            "titel": "Tank",
            "variables": [{"name": "x", "Lower": 2, "upper": 1}, {"name": "y", "start": "1,5", "ub": 3}],
            "objective": {"minimize": "x + why"},
            "constraints": [{"expression": "x", "upper": True}],
            "options": {"epsstop": 1},
        }
    )
    assert {pointer: fault.column for pointer, fault in faults.items()} == {
        "/titel": None,
        "/options/epsstop": None,
        "/variables/0/Lower": None,
        "/variables/1/start": None,
        "/variables/1/ub": None,
        "/objective/minimize": 5,
        "/constraints/0/upper": None,
    }
    assert "'title'" in faults["/titel"].message
    assert "'upper'" in faults["/variables/1/ub"].message
    assert "'epstop'" in faults["/options/epsstop"].message
    assert "decimal comma" in faults["/variables/1/start"].message
    assert "'x', 2, is above its upper bound, 1" in faults["/variables/0/Lower"].message


def _variable(**fields):
    return {"variables": [{"name": "x", **fields}, {"name": "y"}]}


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"variables": []}, "/variables", "at least one variable"),
        ({"variables": {"x": {}}}, "/variables", "Expected a list"),
        ({"variables": [{"start": 1}]}, "/variables/0/name", "needs a name"),
        ({"variables": [{"name": "x"}, {"name": "x"}]}, "/variables/1/name", "already the name of a variable"),
        ({"variables": [{"name": "µ"}, {"name": "μ"}]}, "/variables/1/name", "already the name"),
        (_variable(name="2 x"), "/variables/0/name", "not a name"),
        (_variable(start=math.nan), "/variables/0/start", "not NaN"),
        (_variable(start="inf"), "/variables/0/start", "finite"),
        (_variable(start="1_000"), "/variables/0/start", "Expected a number"),
        (_variable(start=[1, 2]), "/variables/0/start", "does not fit a single value"),
        (_variable(start=1, START=2), "/variables/0/START", "repeated"),
        (_variable(shape=0), "/variables/0/shape", "at least 1"),
        (_variable(shape=2.5), "/variables/0/shape", "whole number"),
        ({"parameters": {"x": 1}}, "/parameters/x", "already the name of a variable"),
        ({"parameters": {"a": [[1, 2], [3]]}}, "/parameters/a/1", "as long as the first"),
        ({"parameters": {"a": [[1, 2], [3, True]]}}, "/parameters/a/1/1", "not true"),
        ({"parameters": {"a": [1, True]}}, "/parameters/a/1", "not true"),
        ({"parameters": {"a": []}}, "/parameters/a", "at least one number"),
        ({"definitions": {"d": ["x"]}}, "/definitions/d", "Expected a formula"),
        ({"objective": "x"}, "/objective", "which way"),
        ({"objective": {"minimize": "x", "maximize": "y"}}, "/objective", "exactly one"),
        ({"objective": {"minimise": "x"}}, "/objective/minimise", "Did you mean 'minimize'"),
        ({"objective": None, "constraints": []}, "/objective", "objective, constraints or both"),
        ({"constraints": ["x + y"]}, "/constraints/0", "add <=, >= or =="),
        ({"constraints": [{"lower": 1}]}, "/constraints/0/expression", "has an expression"),
        ({"constraints": [{"expression": "x <= 1", "lower": 0}]}, "/constraints/0/lower", "one or the other"),
        ({"constraints": [{"expression": "x", "lower": 2, "upper": 1}]}, "/constraints/0/lower", "above its upper"),
        ({"nobj": 1}, "/nobj", "belongs to the lsgrg2 form"),
    ],
)
def test_a_fault_has_its_place_and_cause(change, pointer, words):
    faults = faults_of(LINE | change)
    assert list(faults) == [pointer]
    assert words in faults[pointer].message


def test_a_flood_of_faults_is_cut_off():
    assert len(faults_of(LINE | {"parameters": {"a": ["?"] * 100_000}})) == 100


@pytest.mark.parametrize(
    ("problem", "setting"),
    [
        (minimizing("1", x={"shape": [10**9, 10**9]}), "GRG_MAX_VARIABLES"),
        (minimizing("x", *["x >= 0"] * 11, x=0), "GRG_MAX_ROWS"),
        (LINE | {"options": {"multistart": 11}}, "GRG_MAX_STARTS"),
        (minimizing("sum(x)", "x >= 0", x={"shape": 10}) | {"options": {"fullj": 1}}, "GRG_MAX_ELEMENTS"),
    ],
)
def test_a_limit_names_its_setting(problem, setting):
    with pytest.raises(TooLargeError, match=setting):
        validate(problem, limits=Limits(max_rows=10, max_starts=10, max_elements=100))


def test_warnings_about_what_is_probably_unintended():
    twice = {"name": "cap", "expression": "x <= 9"}
    problem = minimizing("x + y", twice, twice, x={"start": -1, "lower": 2}, y={"lower": 2}, z=0)
    assert validate(problem)["warnings"] == [
        "2 constraints are named 'cap'; only their positions tell them apart.",
        "The start of 'x' was outside its bounds, and was moved to the nearest one.",
        "No function depends on 'z'.",
    ]
