"""Starts that an earlier solve has left a rounding error away from 0."""

import numpy as np
import pytest

import solver

# Each is convex, with its free variables, its nonnegative ones, and the best x for a price p and a target c.
MODELS = {
    "lifted": ("x", "", "sumsq(x - c) + p*sum(max(x, -x/2))", [], lambda p, c: c - np.clip(c, -p / 4, p / 2)),
    "epigraph": (
        "xt",
        "",
        "sumsq(x - c) + p*sum(t)",
        ["t >= x", "t >= -x"],
        lambda p, c: c - np.clip(c, -p / 2, p / 2),
    ),
    "split": ("x", "us", "sumsq(x - c) + p*sum(u + s)", ["x == u - s"], lambda p, c: c - np.clip(c, -p / 2, p / 2)),
    "chain": (
        "",
        "xyz",
        "sumsq(x) - 2*dot(c, x) + p*sum(z)",
        ["y == 2*x", "z >= y/2"],
        lambda p, c: np.maximum(c - p / 2, 0),
    ),
}


def posed(name, size):
    free, nonnegative, objective, constraints, _ = MODELS[name]
    variables = [{"name": each, "shape": size, "lower": None if each in free else 0} for each in free + nonnegative]
    return {
        "parameters": {"c": np.random.default_rng(size).normal(size=size), "p": 2.0},
        "variables": variables,
        "objective": {"minimize": objective},
        "constraints": constraints,
    }


@pytest.mark.parametrize("speck", [1e-20, 1e-12])
@pytest.mark.parametrize("size", [6, 60])
@pytest.mark.parametrize("name", MODELS)
def test_a_start_beside_zero_is_not_held_there(name, size, speck):
    problem, random = posed(name, size), np.random.default_rng(0)
    earlier = solver.solve(problem).values
    for variable in problem["variables"]:
        variable["start"] = earlier[variable["name"]].round(9) + speck * random.random(size)
    problem["parameters"]["p"] = 0.3
    result = solver.solve(problem)
    assert result.inform == 0
    assert result.values["x"] == pytest.approx(MODELS[name][-1](0.3, problem["parameters"]["c"]), abs=1e-6)


@pytest.mark.parametrize("name", MODELS)
def test_scenarios_release_what_their_neighbours_held_at_zero(name):
    problem, prices = posed(name, 60), np.geomspace(0.1, 4, 8).tolist()
    scenarios = solver.solve(problem | {"scenarios": [{"p": p} for p in prices]}).to_dict()["scenarios"]
    for p, scenario in zip(prices, scenarios, strict=True):
        assert scenario["inform"] == 0
        assert scenario["values"]["x"] == pytest.approx(MODELS[name][-1](p, problem["parameters"]["c"]), abs=1e-6)


@pytest.mark.parametrize("speck", [1e-22, 1e-12])
@pytest.mark.parametrize("size", [1, 20])
def test_the_other_factor_of_a_product_does_not_bear_out_a_speck(size, speck):
    starts = {"m": 2.0, "a": speck, "f": 2 * speck, "v": 0.0, "t": 1.0}
    problem = {
        "variables": [{"name": name, "shape": size, "start": start} for name, start in starts.items()],
        "objective": {"minimize": "sum(t) + sumsq(m - 2)"},
        "constraints": ["f == m*a", "f^2 <= 16", "v == t*a", "v*t >= 1"],
    }
    result = solver.solve(problem)
    mass = np.linspace(1, 3, 20_001)
    assert (result.inform, result.objective) == (0, pytest.approx(size * min(np.sqrt(mass) / 2 + (mass - 2) ** 2)))
