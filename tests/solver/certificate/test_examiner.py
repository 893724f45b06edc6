"""The certificate on its own, shown points that a search might have come to rest at."""

import numpy as np
import pytest

from solver import solve
from solver.base.outcome import Inform, Optimality, Reason
from solver.certificate import certify
from solver.certificate.verdict import Finding
from tests.solver.certificate.points import examined, value_at
from tests.solver.grg.problems import ROSENBROCK, minimize, run


def assert_not_accepted(problem, x, multipliers=(), proposed=Inform.OPTIMAL):
    """Newton's method may polish the point into an optimum, but it must not be certified where it is."""
    found = examined(problem, x, multipliers, proposed)
    if found.is_certified:
        assert found.point.g[-1] < value_at(problem, x)
        assert found.point.g[-1] == pytest.approx(run(problem).objective, rel=1e-6, abs=1e-9)
    elif found.better is not None:
        assert value_at(problem, found.better) < value_at(problem, x)
    return found


@pytest.mark.parametrize(
    ("problem", "x", "multipliers"),
    [
        (minimize("1e9*x + (y - 3)^2", x=(1, 100, None), y=0), [1, 2], []),
        (minimize("1e30*(x - 1)^2 + (y - 3)^2", x=0, y=0), [1, 2], []),
        (minimize("sqrt(x) + (y - 3)^2", x=1, y=0), [1e-30, 2], []),
        (minimize("(1e16*a - 3)^2 + 1", a=1), [1e-15], []),
        (minimize("1e20*(x - y)^2 + (x + y - 2)^2", x=0, y=0), [0.5, 0.5], []),
        (minimize("(x - 3)^2", "x >= 1", x=9), [1], [-4]),
        (minimize("1e12*y - x", "0 <= x <= 2", x=1, y=(0, 1, None)), [0, 0], [-1]),
        (minimize("(x - 1)^2 + (y - 1)^2", "x*y == 0", x=(0, 1, None), y=(0, 1, None)), [1e-14, 1e-14], [-2e14]),
        (minimize("-x", "exp(-x) >= 1e-30", x=0), [25], [np.exp(25)]),
    ],
    ids=["steep", "stiff", "edge", "tiny", "valley", "wrong sign", "wrong end", "corner", "flat row"],
)
def test_nothing_huge_excuses_a_wrong_point(problem, x, multipliers):
    assert_not_accepted(problem, x, multipliers)


def test_the_far_side_of_a_pole_is_not_believed():
    found = examined(minimize("4/(mu - 4) + mu", "mu <= 9", "mu >= 4", mu=0), [4 - 1e-12], [0, 4e24])
    assert not found.is_certified


def test_a_row_in_tiny_units_must_hold_at_its_own_size():
    assert not examined(minimize("-x", "1e-29*x^2 <= 1e-29", x=(0, 0, 1.5)), [1.5], [0]).is_certified


@pytest.mark.parametrize(
    ("problem", "x", "multipliers"),
    [
        (minimize("(x - 3)^2", "x <= 1", x=0), [1], [-4]),
        (minimize("(x - 1)^2 + (y - 2)^4", x=0, y=0), [1 + 1e-9, 2], []),
        (minimize("1e-30*(1 + (x/1e20 - 3)^2)", x=0), [3e20], []),
    ],
)
def test_an_optimum_is_a_success_even_if_the_search_only_stalled_there(problem, x, multipliers):
    assert examined(problem, x, multipliers, Inform.NO_BETTER_POINT).is_certified


def test_a_stall_short_of_an_optimum_is_not(monkeypatch):
    monkeypatch.setattr(certify, "POLISHING_STEPS", 1)
    found = examined(ROSENBROCK, [-1.2, 1.44], proposed=Inform.NO_BETTER_POINT)
    assert (found.finding, found.doubt.reason) == (Finding.REFUTED, Reason.STILL_FALLING)


def test_a_slope_that_no_step_can_follow_is_unknown():
    found = examined(minimize("(x - 3)^2 + 0*sqrt(1 - x) + sqrt(1 - x)^3", x=0), [1])
    assert found.finding is Finding.UNKNOWN


def many(objective, size, *constraints, **bounds):
    variables = [{"name": "x", "shape": size, **bounds}, {"name": "y", **bounds}]
    return {"variables": variables, "objective": {"minimize": objective}, "constraints": [*constraints]}


@pytest.mark.parametrize("size", [2, 30, 3000])
@pytest.mark.parametrize(
    ("objective", "bounds"),
    [
        ("sum(x^2) - y^2", {"lower": 0, "upper": 1}),
        ("sum(x^2) - 1e-4*y^2 + y^4", {}),
        ("sum(x^2) + y^2 - 3*x[0]*y", {"lower": 0, "upper": 1}),
        ("5*sum(x[1:]*x[:-1]) - x[0]*y", {"lower": 0, "upper": 1}),
        ("sum(x^4) + y^3", {"lower": -1, "upper": 1}),
        ("sum(x[1:]^2) - x[0]*y*y", {"lower": 0, "upper": 1}),
        ("1e9 + 1e3*sum(x^2) - y^2", {"lower": 0, "upper": 1}),
    ],
)
def test_a_stationary_point_that_is_no_minimum_is_refuted_at_every_size(objective, bounds, size):
    found = assert_not_accepted(many(objective, size, **bounds), np.zeros(size + 1))
    assert (found.finding, found.doubt.reason) == (Finding.REFUTED, Reason.SADDLE)


@pytest.mark.parametrize("size", [2, 3000])
def test_curvature_that_is_negative_only_outside_the_bounds_does_no_harm(size):
    found = examined(many("sum(x[1:]*x[:-1]) + x[0]*y", size, lower=0), np.zeros(size + 1))
    assert (found.finding, found.outcome.optimality) == (Finding.CERTIFIED, Optimality.LOCAL)


def test_the_curvature_of_a_row_counts():
    problem = minimize("-y", "x^2 + y^2 == 1", x=0, y=0)
    assert examined(problem, [0, 1], [-0.5]).is_certified
    assert not examined(problem, [0, -1], [0.5]).is_certified


@pytest.mark.parametrize(
    ("problem", "x", "multipliers", "reason"),
    [
        (minimize("0", "a == b", "(a - b)/log(a/b) == 5", a=1, b=2), [5 + 5e-13, 5], [0, 0], None),
        (minimize("(x + y - 1)^2 + 1 + 1e-9*sin(x)", x=0, y=0), [1e15, -1e15], [], None),
        (minimize("1 - exp(-(x - 50)^2)", x=0), [0], [], Reason.PLATEAU),
        (minimize("1 + (y - 1)^2 - 1e-30*log(x)", x=1, y=0), [1, 1], [], Reason.RUNAWAY),
    ],
    ids=["0/0", "cancellation", "plateau", "faint slope"],
)
def test_what_rounding_hides_is_not_certified(problem, x, multipliers, reason):
    found = examined(problem, x, multipliers)
    assert not found.is_certified
    assert reason in (None, found.doubt.reason)


def test_a_wrong_jacobian_of_a_python_function_earns_no_success():
    problem = {"nfuns": 1, "nobj": 0, "xx": [0, 0], "functions": lambda x: [(x[0] - 1) ** 2 + (x[1] - 2) ** 2]}
    result = solve(problem | {"jacobian": lambda x: [[2 * (x[0] - 1), 2 * (x[1] - 1)]]})
    assert (result.inform, result.optimality) == (2, None)


def test_a_python_function_on_a_kink_is_not_called_optimal():
    result = solve(
        {"functions": lambda x: [10 * abs(x[0] - x[1]) + (x[0] + x[1] - 2) ** 2], "nfuns": 1, "nobj": 0, "xx": [0.3, 0]}
    )
    assert result.inform == 2 or result.objective < 1e-6


def test_a_tiny_unknown_in_a_python_function_is_found():
    result = solve(
        {
            "functions": lambda x: [(1e16 * x[0] - 3) ** 2 + 1],
            "jacobian": lambda x: [[2e16 * (1e16 * x[0] - 3)]],
            "nfuns": 1,
            "nobj": 0,
            "xx": [1],
        }
    )
    assert (result.inform, result.objective) == (0, pytest.approx(1))


def test_the_reduced_gradient_of_a_fixed_variable_is_the_slope_of_the_optimum():
    def solved(a, sense):
        problem = minimize("", "x + 3*a == 7", a=(a, a, a), x=0)
        return run(problem | {"objective": {sense: "x^2 + 5*a"}})

    for sense in ("minimize", "maximize"):
        slope = (solved(1.001, sense).objective - solved(0.999, sense).objective) / 0.002
        assert solved(1, sense).reduced_gradient[0] == pytest.approx(slope) == pytest.approx(-19)
