import pytest

from tests.solver.problems import HIMMELBLAU, minimizing, solved


def names(culprits):
    return sorted(culprit.name for culprit in culprits)


def test_infeasible_names_the_rows_and_bounds_in_conflict():
    result = solved(
        minimizing(
            "x + y + z^2",
            {"name": "harmless", "expression": "z + x <= 100"},
            {"name": "demand", "expression": "x + y >= 10"},
            "y - x <= 1",
            x={"upper": 2},
            y=0,
            z=1,
        )
    )
    assert (result.inform, result.feasible) == (5, False)
    assert names(result.diagnosis.rows) == ["demand", "g[2]"]
    assert names(result.diagnosis.variables) == ["x"]
    for words in ("'demand'", "g[2] ('y - x <= 1')", "the upper bound 2 of 'x'"):
        assert words in result.message
    assert "violated" in result.g_status


@pytest.mark.parametrize(
    ("row", "advised"), [("x + y <= 3", False), ("x^2 + y^2 <= 3", False), ("x^2 + y^2 - cos(x*y) <= 3", True)]
)
def test_other_starts_are_advised_only_where_they_could_help(row, advised):
    result = solved(minimizing("x*y + z", "x + y >= 5", row, "z^2 <= 4", x=0, y=0, z=0))
    assert (result.inform, "multistart" in result.message) == (5, advised)


def test_a_conflict_is_placed_in_the_order_of_the_functions():
    result = solved({"xx": [1], "functions": ["x[0]", "x[0]^2"], "nobj": 0, "glb": [0, -2], "gub": [0, -1]})
    [row] = result.diagnosis.rows
    assert (row.index, row.name, row.lower, row.upper) == (1, "g[1]", -2, -1)


def test_infeasible_in_tiny_units_is_still_not_feasible():
    result = solved(minimizing("x", "1e-8*x^2 <= -1e-8", x=1))
    assert (result.inform, result.feasible, result.g_status[0]) == (5, False, "violated")


def test_unbounded_names_the_variables_that_run_away():
    result = solved(minimizing("(steady - 1)^2 - loose", steady=0, loose=0))
    assert result.inform == 4
    assert names(result.diagnosis.variables) == ["loose"]
    assert "Nothing holds back 'loose'" in result.message


@pytest.mark.parametrize(("report", "inform"), [(1, -1), (0, -3)])
def test_an_undefined_value_names_the_formula_and_the_operation(report, inform):
    result = solved(minimizing("x", "x >= -9", "2 + log(-1 - x^2) <= 5", x=0), report=report)
    assert (result.inform, result.feasible) == (inform, False)
    assert (result.diagnosis.pointer, result.diagnosis.column) == ("/constraints/1", 5)
    assert names(result.diagnosis.rows) == ["g[1]"]
    assert "log" in result.message


def test_a_run_cut_short_says_where_it_stands():
    assert "it violates g[2]" in solved(HIMMELBLAU, limser=0).message
    result = solved(minimizing("x^4 + 100*y^4", x=1, y=1), limser=1)
    assert result.inform == 3
    assert "feasible, and the objective is steepest in 'y'. Raise limser" in result.message
