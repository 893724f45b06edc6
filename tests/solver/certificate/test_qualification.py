"""A bound that a curved row implies, such as y >= 0 on y = (x - a)², must not stop x at a."""

import numpy as np
import pytest

import solver

# The constraints, and the lower bound of y.
FORMS = {
    "equation": (["y == (x/10 - a)^2"], 0),
    "epigraph": (["y >= (x/10 - a)^2"], 0),
    "bound as a row": (["y == (x/10 - a)^2", "y >= 0"], None),
}


def posed(form, a, c, start):
    constraints, lower = FORMS[form]
    return {
        "parameters": {"a": a, "c": c},
        "variables": [
            {"name": "x", "shape": len(a), "start": 10 * start},
            {"name": "y", "shape": len(a), "lower": lower, "start": (start - a) ** 2},
        ],
        "objective": {"minimize": "sumsq(x/10 - c) + sum(y)/4"},
        "constraints": constraints,
    }


@pytest.mark.parametrize("short_by", [0, 1e-6, 1])
@pytest.mark.parametrize("size", [1, 20, 150])
@pytest.mark.parametrize("form", FORMS)
def test_the_search_goes_on_beyond_the_touching_point(form, size, short_by):
    random = np.random.default_rng(size)
    a = random.uniform(1, 2, size)
    c = a + random.uniform(0.5, 2, size)
    result = solver.solve(posed(form, a, c, a - short_by))
    assert (result.inform, result.objective) == (0, pytest.approx(np.sum((c - a) ** 2) / 5, rel=1e-6))


@pytest.mark.parametrize("form", FORMS)
def test_an_optimum_at_the_touching_point_stands(form):
    a = np.array([1.3, 1.7])
    result = solver.solve(posed(form, a, a, a - 1))
    assert (result.inform, result.values["x"]) == (0, pytest.approx(10 * a, abs=1e-3))


@pytest.mark.parametrize("power", [3, 5])
def test_a_wall_that_does_forbid_the_other_side_holds(power):
    problem = {
        "variables": [{"name": "x", "start": 0}, {"name": "y", "lower": 0, "start": 1}],
        "objective": {"minimize": "(x - 3)^2 + y"},
        "constraints": [f"y == (1 - x)^{power}"],
    }
    result = solver.solve(problem)
    assert result.objective == pytest.approx(4, rel=1e-3)
    # At the fifth power, a violation below the rounding error of y is worth more than a certificate may leave.
    assert result.inform in ((0,) if power == 3 else (0, 2))
