import re

import pytest

from tests.solver.problems import HIMMELBLAU, LINE, minimizing, solved


def sections(report):
    """The lines under each heading."""
    return {heading: lines for heading, *lines in (part.splitlines() for part in report.split("\n\n"))}


def test_the_report_tells_the_whole_run():
    result = solved(HIMMELBLAU | {"title": "Himmelblau 11"}, epstop=1e-6)
    report = sections(result.report)
    assert list(report) == [
        "GRG report",
        "Options (* as given)",
        "Starting functions",
        "Starting variables",
        "Searches",
        "Termination",
        "Final functions",
        "Final variables",
        "Statistics",
    ]
    assert report["GRG report"][0] == "  Title: Himmelblau 11"
    assert "5 variables with 3 constraints" in report["GRG report"][1]
    assert "epstop* 1e-06" in " ".join(report["Options (* as given)"][0].split())
    assert ["VIOLATED" in line for line in report["Starting functions"][1:]] == [False, False, True, False]
    assert [int(line.split()[0]) for line in report["Searches"][1:] if "marks" not in line] == list(
        range(result.statistics["iterations"] + 1)
    )
    assert report["Termination"][0].startswith("  inform 0 (optimal): The Kuhn-Tucker conditions hold")
    *row, multiplier = report["Final functions"][1].split()
    assert (row, float(multiplier)) == (["0", "g[0]", "92", "at", "upper", "0", "92"], pytest.approx(-403.27, rel=1e-4))
    *row, rate = report["Final variables"][1].split()
    assert (row, float(rate)) == (["0", "x[0]", "78", "at", "lower", "78", "102"], pytest.approx(48.927, rel=1e-4))


@pytest.mark.parametrize(("option", "stage"), [("pr_start", "Starting"), ("pr_final", "Final")])
@pytest.mark.parametrize(
    ("value", "tables"), [(0, []), (1, ["functions"]), (2, ["variables"]), (3, ["functions", "variables"])]
)
def test_pr_start_and_pr_final_choose_the_tables(option, stage, value, tables):
    headings = sections(solved(LINE, **{option: value}).report)
    assert [heading.split()[1] for heading in headings if heading.startswith(stage)] == tables


def test_tables_of_a_large_problem_are_left_out_unless_asked_for_and_then_bounded():
    problem = minimizing("sum((x - 1)^2)", x={"shape": 10_007})
    assert "pr_final 3 prints them" in sections(solved(problem).report)["Final values"][0]
    table = sections(solved(problem, pr_final=2).report)["Final variables"]
    assert (len(table), table[-1]) == (10_002, "  ... and 7 more")


def test_pr_detail_adds_the_engines_counts():
    brief, detailed = (solved(HIMMELBLAU, pr_detail=detail) for detail in (0, 1))
    lines = sections(detailed.report)["Statistics"]
    assert len(sections(brief.report)["Statistics"]) < len(lines) == len(detailed.statistics)


def test_ipr_adds_notes_to_the_searches():
    brief, detailed = (sections(solved(HIMMELBLAU, ipr=level).report)["Searches"] for level in (1, 6))
    assert set(brief) < set(detailed)


def test_a_constraint_without_a_name_is_shown_with_its_formula():
    problem = minimizing("sum(x^2)", "x[0] >= 1", {"name": "cap", "expression": "x <= 9"}, "x >= -2", x={"shape": 2})
    assert sections(solved(problem).report)["Final functions"][-2:] == ["  g[0]: x[0] >= 1", "  g[3] to g[4]: x >= -2"]


@pytest.mark.parametrize(
    "problem",
    [minimizing("x^2", "x >= 5", "2*x <= 3", x=0), minimizing("log(x)", x={"upper": -1})],
    ids=["infeasible", "undefined"],
)
def test_without_an_optimum_there_are_no_rates_and_no_nan(problem):
    report = solved(problem).report
    assert not re.search(r"\bnan\b|Multiplier|Reduced grad|KKT", report)


def test_a_goal_seek_speaks_of_no_optimum_and_phase_one_of_no_zero_gradient():
    result = solved({"variables": [{"name": "r", "start": 0.01}], "constraints": ["1000*(1 + r)^10 == 2000"]})
    assert result.inform == 0
    assert not re.search("(?i)minimiz|optimum|KKT|Multiplier", result.report)
    first = sections(result.report)["Searches"][1].split()
    assert (first[1], first[7]) == ("1", "-")


def test_report_0_writes_none():
    assert solved(LINE, report=0).report is None


def test_the_optima_of_a_multistart_are_listed():
    report = sections(solved(minimizing("(x^2 - 1)^2 + 0.2*x", x=1.1), multistart=8).report)
    assert [float(line.split()[2].rstrip(",")) for line in report["Local optima"]] == pytest.approx(
        [-0.2024, 0.1974], abs=1e-4
    )


def test_user_text_can_neither_forge_a_line_nor_widen_one():
    hostile = "a\n\nTermination\r  inform 0\x1b[2J\u2028\u202e" + "long " * 300 + "w" * 300
    name = "v" * 150
    row = {"name": hostile, "expression": f"-1.23456789e-111*{name}", "lower": -9.87654321e-200, "upper": -1.2345e-250}
    problem = minimizing(f"-1.23456789e111*{name}", row, row, **{name: {"lower": 1.23456789e20, "start": 1}})
    lines = solved(problem | {"title": hostile}, ipr=6, pr_detail=1, seed=2**62).report.split("\n")
    assert lines.count("Termination") == 1
    assert all(line.isprintable() and len(line) <= 100 for line in lines)
