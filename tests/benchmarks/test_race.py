"""The benchmark's figures mean something only if the peers solve the same problem and wrong answers are noticed."""

import json
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("casadi", reason="the benchmark extra is not installed")

from benchmarks import families, profile, race
from benchmarks.peers import Answer
from tests.solver.problems import LINE

EXAMPLES = Path(__file__).parents[2] / "examples"
PROBLEMS = {
    **{name: json.loads((EXAMPLES / f"{name}.json").read_bytes()) for name in ("packed-jacobian", "tank", "portfolio")},
    **{name: family(60) for name, (family, _) in families.FAMILIES.items()},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_ipopt_and_the_service_reach_the_same_optimum(server, name):
    heat = race.run_heat({"name": name, "problem": PROBLEMS[name]}, server.url, ["ipopt"], 30)
    assert heat.solved.keys() == {"grg", "ipopt"}


@pytest.mark.parametrize(
    ("expect", "solvers"),
    [
        ({"objective": 2 / 3}, {"grg", "slsqp"}),
        ({"objective": 0.6}, set()),
        ({"x": [0.6, 0.4]}, set()),
        ({"outcome": "infeasible"}, set()),
    ],
)
def test_answers_are_judged_against_what_is_expected(server, expect, solvers):
    heat = race.run_heat({"name": "line", "problem": LINE, "expect": expect}, server.url, ["slsqp"], 30)
    assert heat.solved.keys() == solvers


def test_ratios_and_profiles_count_only_what_was_solved():
    def took(whole, engine):
        return Answer("optimal", np.zeros(1), whole, engine)

    heats = [
        race.Heat("a", {"grg": took(1, 1), "ipopt": took(8, 1)}),
        race.Heat("b", {"grg": took(2, 4), "ipopt": took(1, 1)}),
        race.Heat("c", {"ipopt": took(1, 1)}),
    ]
    counts, ratios, _ = race.summary(heats, ["ipopt"])
    assert counts == "Solved of 3: grg 2, ipopt 3"
    assert ratios.endswith("2 that both solve: whole request 0.50, engine alone 2.00")
    assert profile.factors(heats, "ipopt", "whole").tolist() == [1, 1, 8]
