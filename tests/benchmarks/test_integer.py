import pytest

pytest.importorskip("casadi", reason="the benchmark extra is not installed")

from benchmarks import integer, race


@pytest.mark.parametrize("case", list(integer.family_cases(0.25)), ids=lambda case: case["name"])
def test_bonmin_and_the_service_reach_the_same_optimum(server, case):
    assert race.run_heat(case, server.url, [integer.BONMIN], 30).solved.keys() == {"grg", "bonmin"}


def test_a_fractional_answer_is_not_solved(server):
    problem = {"variables": [{"name": "n", "integer": True}], "objective": {"minimize": "(n - 0.4)^2"}}
    assert race.run_heat({"name": "half", "problem": problem}, server.url, ["ipopt"], 30).solved.keys() == {"grg"}
