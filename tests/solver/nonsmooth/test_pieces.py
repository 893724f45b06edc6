"""A point on kinks or tips is claimed only if every piece that meets there has been searched as it is written."""

import numpy as np
import pytest
from scipy.optimize import linprog

import solver


@pytest.mark.parametrize("seed", range(12))
def test_a_claimed_value_at_risk_is_the_best_for_its_worst_days(seed):
    returns = np.random.default_rng(seed).normal(0.005, 0.03, (20, 4))
    result = solver.solve(
        {
            "parameters": {"r": returns.tolist()},
            "variables": [{"name": "w", "shape": 4, "lower": 0, "start": 0.25}],
            "objective": {"maximize": "sort(r @ w)[2]"},
            "constraints": ["sum(w) == 1"],
        }
    )
    kept = returns[np.argsort(returns @ result.x)[2:]]
    floor = np.column_stack([-kept, np.ones(len(kept))])
    best = -linprog([0] * 4 + [-1], floor, 0 * kept[:, 0], [[1] * 4 + [0]], [1], [(0, 1)] * 4 + [(None, None)]).fun
    assert result.inform in (0, 2)
    assert result.inform == 2 or result.objective == pytest.approx(best, abs=1e-8)


def test_a_broken_line_does_not_rest_with_its_break_at_the_last_point():
    years = np.arange(2000.0, 2025.0)
    heights = 0.5 * (years - 2000) + 1.5 * np.maximum(years - 2014, 0)
    result = solver.solve(
        {
            "parameters": {"t": years.tolist(), "y": heights.tolist()},
            "variables": [
                *({"name": name} for name in "abc"),
                {"name": "k", "lower": 2000, "upper": 2024, "start": 2024},
            ],
            "objective": {"minimize": "sumsq(a + b*t + c*maximum(0, t - k) - y)"},
        }
    )
    assert (result.inform, result.values["k"]) == (0, pytest.approx(2014))


def test_a_tip_that_is_rounded_off_within_a_maximum_is_sharpened_again():
    frequencies = np.linspace(0, np.pi, 30)
    angles = np.outer(frequencies, np.arange(5))
    wanted = 1.0 * (np.arange(30) < 9)
    result = solver.solve(
        {
            "parameters": {"C": np.cos(angles).tolist(), "S": np.sin(angles).tolist(), "wanted": wanted.tolist()},
            "variables": [{"name": "h", "shape": 5}],
            "objective": {"minimize": "max(abs(sqrt((C @ h)^2 + (S @ h)^2) - wanted))"},
        }
    )
    # The best symmetric filter, by linear programming.
    gains = np.cos(np.outer(frequencies, np.arange(3)))
    errors = np.column_stack([np.vstack([gains, -gains]), -np.ones(60)])
    best = linprog([0, 0, 0, 1], errors, np.append(wanted, -wanted), bounds=(None, None)).fun
    assert result.inform == 0
    assert result.objective <= best + 1e-7
