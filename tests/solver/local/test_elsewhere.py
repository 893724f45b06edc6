"""Plateaus, degenerate points, and optima that are far from the start."""

import numpy as np
import pytest

import solver
from tests.solver.grg.problems import minimize, run, satisfy


def fitted(formula, t, truth, **starts):
    """To exact data, so that the answer is `truth`."""
    parameters = {"t": np.array(t, dtype=float)}
    data = solver.validate(
        {"parameters": parameters | truth, "variables": [{"name": "z"}], "constraints": [{"expression": formula}]}
    )
    return run(minimize(f"sum(({formula} - y)^2)", **starts) | {"parameters": parameters | {"y": data["g"][:-1]}})


@pytest.mark.parametrize(
    ("formula", "t", "truth"),
    [
        ("a*(1 - exp(-k*t))", range(100, 3000, 300), {"a": 40, "k": 0.001}),
        ("a*exp(-0.5*((t - m)/s)^2)", range(300, 380, 4), {"a": 3, "m": 341, "s": 9}),
        ("a/(1 + exp(-k*(t - m)))", range(1990, 2021, 3), {"a": 80, "k": 0.3, "m": 2006}),
    ],
    ids=["saturation", "peak", "adoption"],
)
def test_a_fit_from_ones_leaves_its_plateau(formula, t, truth):
    result = fitted(formula, t, truth, **dict.fromkeys(truth, 1))
    assert (result.inform, list(np.abs(result.x))) == (0, pytest.approx(list(truth.values()), rel=1e-5))


def test_a_start_far_out_on_a_bell_finds_its_top():
    assert run(minimize("-exp(-(x - 40)^2)", x=0)).x == pytest.approx([40])


def test_a_variable_without_effect_is_named():
    result = run(minimize("(x^2 - 1)^2 + 1 + max(0, w - 5)^3", x=0, w=0))
    assert result.inform == 0
    assert ["does not depend on 'w'" in warning for warning in result.warnings] == [True]


@pytest.mark.parametrize("objective", ["x^4", "(x - 1)^2", "1e9 + (x - 1)^2", "1e-30*cosh(x)"])
def test_a_variable_with_an_effect_is_not(objective):
    assert run(minimize(objective, x=0)).warnings == []


def test_a_complementarity_row_does_not_hold_the_search_at_its_corner():
    result = run(minimize("(x - 1)^2 + (y - 1)^2", "x*y == 0", x=(0, 1, None), y=(0, 1, None)))
    assert (result.inform, result.objective) == (0, pytest.approx(1))


def test_a_root_beyond_a_pole_is_found():
    result = run(satisfy("10^(4 - 1200/(T - 60)) == 10", T=0))
    assert (result.inform, list(result.x)) == (0, pytest.approx([460]))


def test_a_minimum_order_is_met_across_its_jump():
    result = run(
        minimize(
            "x^2 + y^2",
            "x + y == 25",
            "IF(x > 0, x - 20, 0) >= 0",
            "IF(y > 0, y - 20, 0) >= 0",
            x=(0, 9, 50),
            y=(0, 9, 50),
        )
    )
    assert (result.inform, result.objective) == (0, pytest.approx(625))


@pytest.mark.parametrize("objective", ["(x/1e28 - 3)^2", "(log(x) - 70)^2 + 1"])
def test_a_huge_optimum_is_not_unboundedness(objective):
    result = run(minimize(objective, x=1))
    assert (result.inform, result.x[0]) == (0, pytest.approx(3e28 if "1e28" in objective else np.exp(70), rel=1e-5))


@pytest.mark.parametrize("term", ["x/1e23", "(x/1e23)^2"])
def test_a_slope_too_slight_to_see_still_runs_away(term):
    assert run(minimize(f"1 + (y - 1)^2 - {term}", x=1, y=0)).inform == 4


def test_a_fit_to_long_data_leaves_its_plateau():
    result = fitted("a*(1 - exp(-k*t))", range(100, 2600), {"a": 40, "k": 0.001}, a=1, k=1)
    assert (result.inform, list(result.x)) == (0, pytest.approx([40, 0.001], rel=1e-5))
