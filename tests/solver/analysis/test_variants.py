"""The short way to a variant gives what reading the whole problem again gives."""

import numpy as np
import pytest

from solver import Limits, solve
from solver.analysis.outputs import flat_outputs
from solver.analysis.variants.rereading import Variants
from solver.reading.forms import read_problem


def problem_with(*constraints, **more):
    document = {
        "parameters": {"µ": 2, "cap": [4, 5]},
        "variables": [{"name": "x", "shape": 2, "start": [1, 3]}],
        "definitions": {"twice": "2*μ", "total": "sum(x)", "scaled": "twice*total"},
        "objective": {"minimize": "sumsq(x)"},
        "constraints": ["x[0]*x[1] <= 9", *constraints, {"expression": "x", "upper": 7}],
        "scenarios": [{}],
    }
    return read_problem(document | more, Limits())


@pytest.mark.parametrize(
    ("problem", "is_short"),
    [
        (problem_with("total >= µ"), True),
        (problem_with("twice == total", "x^2 <= cap*µ"), True),
        (problem_with({"name": "range", "expression": "-μ <= x ≤ where(twice > 5, cap, 1)"}), True),
        (problem_with(), True),
        (problem_with("scaled <= 3"), False),
        (problem_with("x[0] <= µ*x[1]"), False),
        (problem_with("x[0] <= µ", "µ <= 9"), False),
        (problem_with("µ <= sum(x[2:])"), False),
        (problem_with({"expression": "µ"}), False),
        (problem_with("total >= µ", objective={"minimize": "scaled"}), False),
        (problem_with("total >= µ", outputs=["twice"]), False),
        (problem_with("scaled <= 3", outputs=["total"]), False),
    ],
)
def test_the_same_problem_either_way(problem, is_short):
    found, expected = Variants(problem).read({"µ": 3.0}), Variants(problem).read_afresh({"µ": 3.0})
    assert (found.formulas is problem.formulas) == is_short
    assert np.array_equal(found.values(problem.start + 1), expected.values(problem.start + 1))
    assert np.array_equal(found.g_bounds.lower, expected.g_bounds.lower)
    assert np.array_equal(flat_outputs(found, problem.start), flat_outputs(expected, problem.start))
    assert np.array_equal(found.g_bounds.upper, expected.g_bounds.upper)


def test_a_longer_bound_makes_more_rows():
    problem = problem_with("total <= cap")
    assert Variants(problem).read({"cap": np.ones(3)}).size[0] == problem.size[0] + 1


@pytest.mark.parametrize(
    ("objective", "more", "is_short"),
    [
        ("sumsq(x) - scaled", {"outputs": ["total"]}, True),
        ("sumsq(x - 1) + exp(x[0]/µ)", {}, True),
        ("sumsq(x) - scaled", {"outputs": ["scaled"]}, False),
        ("sumsq(x - 4) + µ*sum(abs(x))", {}, False),
        ("sum((x - 1)^(2*µ) + x^2)", {}, False),
        ("sumsq(x) + sum(x, µ - 2)", {}, False),
        ("sumsq(x) + x[µ - 2]", {}, False),
    ],
)
def test_a_weight_in_the_objective_gives_the_answer_of_a_request_of_its_own(objective, more, is_short):
    problem = problem_with("total >= 1", objective={"minimize": objective}, **more)
    assert bool(Variants(problem).pinned_weights({"µ": 1.0})) == is_short
    document = problem.questions.document
    [found] = solve(document | {"scenarios": [{"µ": 1}]}).scenarios
    expected = solve(document | {"parameters": document["parameters"] | {"µ": 1}})
    assert (found.inform, found.objective) == (0, pytest.approx(expected.objective))
    assert found.values["x"] == pytest.approx(expected.x, abs=1e-6)
    assert found.multipliers == pytest.approx(expected.multipliers, abs=1e-6)
    assert found.outputs == pytest.approx(expected.outputs)
