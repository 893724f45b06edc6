"""Stationary points that are not minima."""

import pytest

import solver
from tests.solver.grg.problems import minimize, run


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
