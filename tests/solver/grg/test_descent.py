"""The iteration as a whole, on the dense and the sparse path."""

from itertools import pairwise

import numpy as np
import pytest

import solver
from solver.grg import standard_form
from tests.solver.grg.problems import (
    BEALE,
    ELLIPSOID,
    ELLIPSOID_X,
    HS71,
    HS71_X,
    ROSENBROCK,
    minimize,
    run,
    steering,
    trace,
)

METHODS = pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])


@pytest.fixture(params=["dense", "sparse"])
def _either_path(request, monkeypatch):
    if request.param == "sparse":
        monkeypatch.setattr(standard_form, "DENSE_VARIABLES", 0)


@METHODS
@pytest.mark.usefixtures("_either_path")
@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (ROSENBROCK, [1, 1]),
        (HS71, HS71_X),
        (ELLIPSOID, ELLIPSOID_X),
        (BEALE, [1, 0, 1, 0]),
        (minimize("(x - 3)^2 + (y + 3)^2 + x*y", x=(0, 0.5, 1), y=(-1, 0, 1)), [1, -1]),
        (minimize("x^2 + y^2", "x + y == 2", "2*x + 2*y == 4", "x - y <= 5", x=5, y=0), [1, 1]),
        (minimize("(x - y)^2", x=(2, 2, 2), y=0), [2, 2]),
    ],
    ids=["unconstrained", "general", "curved", "degenerate", "bounds", "redundant", "fixed"],
)
def test_each_kind_of_problem(problem, expected, hessian):
    result = run(problem, hessian=hessian)
    assert result.inform == 0
    assert result.x == pytest.approx(expected, abs=1e-5)


def hs71_violation(x):
    return max(25 - x.prod(), abs(x @ x - 40), (1 - x).max(), (x - 5).max())


def ellipsoid_violation(x):
    return abs(x**2 @ [1, 2, 5] - 1)


def steering_violation(x):
    y, u = np.split(x, [x.size // 2 + 1])
    dynamics = np.diff(y) - 4 / u.size * (0.3 * np.sin(y[:-1]) + u)
    return max(abs(y[0] - 1), np.abs(dynamics).max(), np.abs(u).max() - 0.6)


@METHODS
@pytest.mark.parametrize(
    ("problem", "violation"),
    [
        (HS71, hs71_violation),
        (ELLIPSOID, ellipsoid_violation),
        (steering(20), steering_violation),
        (steering(120), steering_violation),
    ],
)
def test_every_phase_two_iterate_is_feasible_and_no_worse(problem, violation, hessian):
    iterations = [iteration for iteration in trace(problem, hessian=hessian)[1] if iteration.phase == 2]
    assert len(iterations) > 2
    assert max(violation(iteration.x) for iteration in iterations) < 1e-6
    for before, after in pairwise(iterations):
        assert after.objective <= before.objective + 1e-6


def test_a_row_without_bounds_may_be_undefined():
    problem = minimize("(x + 1)^2", {"expression": "log(x)"}, x=1)
    assert run(problem).x == pytest.approx([-1])


def test_thousands_of_bounds_change_in_one_search():
    target = np.sin(np.arange(3000.0))
    result = solver.solve(
        {
            "parameters": {"t": target.tolist()},
            "variables": [{"name": "x", "shape": 3000, "lower": -0.5, "upper": 0.5}],
            "objective": {"minimize": "sum((x - t)^2)"},
        }
    )
    assert result.x == pytest.approx(np.clip(target, -0.5, 0.5), abs=1e-9)
    assert result.statistics["iterations"] <= 2


def test_the_sparse_path_agrees_with_the_dense_one(monkeypatch):
    dense = run(steering(60))
    monkeypatch.setattr(standard_form, "DENSE_VARIABLES", 0)
    sparse = run(steering(60))
    assert sparse.x == pytest.approx(dense.x, abs=1e-6)
    assert sparse.multipliers == pytest.approx(dense.multipliers, abs=1e-6)


def test_unstable_dynamics():
    result = run(steering(400, growth=100))
    assert result.inform == 0
    assert abs(result.values["y"][-1]) < 1e-6


def test_a_sphere_in_many_dimensions_is_not_followed_by_one_variable():
    weights = np.linspace(1, 2, 1000)
    result = solver.solve(
        {
            "parameters": {"w": weights.tolist()},
            "variables": [{"name": "x", "shape": 1000, "start": 0.1}],
            "objective": {"minimize": "dot(w, x)"},
            "constraints": ["sum(x^2) == 1"],
        }
    )
    assert result.x == pytest.approx(-weights / np.linalg.norm(weights), abs=1e-7)
    assert result.statistics["iterations"] < 30


def test_a_fit_from_far_away():
    t = np.linspace(50, 800, 14)
    problem = minimize("sum((y - a*(1 - exp(-b*t)))^2)", a=500, b=1e-4)
    result = run({**problem, "parameters": {"t": t.tolist(), "y": (240 * (1 - np.exp(-5.5e-4 * t))).tolist()}})
    assert result.x == pytest.approx([240, 5.5e-4], rel=1e-8)
