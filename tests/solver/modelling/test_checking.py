import copy

import pytest

from tests.solver.problems import HIMMELBLAU, HIMMELBLAU_COLUMNS, packed, solved

WRONG = copy.deepcopy(HIMMELBLAU_COLUMNS)
WRONG[1][0] = "0.0056958*x[4]"
WRONG[3][2] = 0


def wrong_entries(report):
    section = report.split("Check of the supplied derivatives\n")[1].split("\n\n")[0]
    return [line.split() for line in section.split("Where\n")[1].splitlines()]


def test_right_derivatives_pass():
    result = solved(HIMMELBLAU | {"jacobian": {"columns": HIMMELBLAU_COLUMNS}}, ckgrad=2)
    assert result.inform in (0, 1)
    assert "Every supplied derivative is right" in result.report


def test_ckgrad_1_names_each_wrong_entry_and_goes_on():
    result = solved(HIMMELBLAU | {"jacobian": {"columns": WRONG}}, ckgrad=1)
    assert wrong_entries(result.report) == [
        ["g[0]", "x[1]", "0.1537866", "0.1535166", "/jacobian/columns/1/0"],
        ["g[2]", "x[3]", "0", "0.0515295"],
    ]
    assert "2 wrong entries" in result.warnings[0]
    assert result.statistics["iterations"] > 0


@pytest.mark.parametrize(("report", "inform"), [(1, -1), (0, -3)])
def test_ckgrad_2_stops_at_the_start(report, inform):
    result = solved(HIMMELBLAU | {"jacobian": packed(WRONG)}, ckgrad=2, report=report)
    assert (result.inform, result.status) == (inform, "cannot_start")
    assert result.x.tolist() == HIMMELBLAU["xx"]
    assert "d g[0] / d x[1] and d g[2] / d x[3]" in result.message
    assert result.diagnosis.pointer == "/jacobian/grad/4"


def test_nothing_is_checked_by_default():
    assert "Check of" not in solved(HIMMELBLAU | {"jacobian": {"columns": WRONG}}).report
