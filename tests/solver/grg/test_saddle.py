"""Stationary points that are not minima."""

from itertools import combinations

import pytest

import solver
from tests.solver.grg.problems import minimize, run, trace


@pytest.mark.parametrize("options", [{}, {"hessian": "quasi-newton"}, {"kderiv": 1}], ids=str)
@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (minimize("x^2 - y^2 + y^4", x=1, y=0), -0.25),
        (minimize("cos(x)", x=0), -1),
        (minimize("x^3", x=(-1, 0, 1)), -1),
        (minimize("-x*y*z", "x + y + z <= 3", **dict.fromkeys("xyz", (0, 0, None))), -1),
        (minimize("sqrt(x + 1) + sqrt(y + 1)", "x + y == 8", x=(0, 4, None), y=(0, 4, None)), 4),
        (minimize("z", "z^2 + y^2 >= 4", "z >= y", y=(0, 0, None), z=(0, 3, None)), 2**0.5),
    ],
    ids=["saddle", "maximum", "inflection", "product-on-bounds", "symmetric", "hidden-in-a-row"],
)
def test_the_run_goes_on_to_a_minimum(problem, least, options):
    result = run(problem, **options)
    assert result.inform == 0
    assert result.objective == pytest.approx(least, abs=1e-6)
    assert result.statistics["iterations"] < 100


def test_one_concave_direction_among_a_thousand():
    result = solver.solve(
        {
            "variables": [{"name": "x", "shape": 1000}, {"name": "y"}],
            "objective": {"minimize": "sum(x^2) - y^2 + y^4"},
        }
    )
    assert result.objective == pytest.approx(-0.25)


def test_a_flat_minimum_is_accepted():
    result = run(minimize("(x + y - 1)^2", x=3, y=3))
    assert (result.inform, result.objective) == (0, pytest.approx(0, abs=1e-20))


def spread(count, row, start):
    """Points in the unit square, as far apart as can be, that all start in one place."""
    return {
        "variables": [
            {"name": "p", "shape": [count, 2], "lower": 0, "upper": 1, "start": start},
            {"name": "d", "lower": 0},
        ],
        "objective": {"maximize": "d"},
        "constraints": [row.format(f"sum((p[{i}] - p[{j}])^2)") for i, j in combinations(range(count), 2)],
    }


@pytest.mark.parametrize("start", [0, 0.5])
@pytest.mark.parametrize(("row", "power"), [("{} >= d^2", 1), ("{} >= d", 0.5), ("sqrt({}) >= d", 1)])
@pytest.mark.parametrize(("count", "grid_spacing"), [(4, 1), (10, 1 / 3), (15, 1 / 3)])
def test_points_that_coincide_are_moved_apart(count, grid_spacing, row, power, start):
    result = run(spread(count, row, start))
    # In the larger packings the binding rows may be dependent, and then the second order cannot be verified.
    assert result.inform == 0 or (result.inform == 2 and count > 4)
    assert result.objective**power > 0.85 * grid_spacing


def test_a_perturbed_restart_shows_none_of_its_own_iterates():
    result, iterations = trace(spread(4, "{} >= d^2", 0))
    objectives = [iteration.objective for iteration in iterations]
    assert result.statistics["restarts"] >= 1
    assert result.objective == pytest.approx(1)
    assert {iteration.phase for iteration in iterations} == {2}
    assert objectives == sorted(objectives)
