"""The judge on its own, shown points that a search might have come to rest at."""

from dataclasses import replace

import numpy as np
import pytest
from solver.certificate.ruling import Judge

from solver import Limits, prepare, solve
from solver.base.outcome import Inform
from solver.modelling.building import build_model
from solver.reading.forms import read_problem
from tests.solver.grg.problems import ROSENBROCK, minimize, run


def ruling(problem, x, multipliers=(), proposed=Inform.OPTIMAL):
    read = read_problem(problem, Limits())
    outcome = prepare(ROSENBROCK).solve_start(0).outcome
    claim = replace(
        outcome, inform=proposed, x=np.array(x, dtype=float), multipliers=np.array(multipliers, dtype=float)
    )
    return Judge(read, read.start, bool)(build_model(read, bool).exact, claim)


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
    found = ruling(problem, x, multipliers)
    assert found.outcome.inform is Inform.NO_BETTER_POINT
    assert read_problem(problem, Limits()).values(found.better)[-1] < found.point.g[-1]


def test_the_far_side_of_a_pole_is_not_believed():
    found = ruling(minimize("4/(mu - 4) + mu", "mu <= 9", "mu >= 4", mu=0), [4 - 1e-12], [0, 4e24])
    assert not found.success


def test_a_row_in_tiny_units_must_hold_at_its_own_size():
    assert not ruling(minimize("-x", "1e-29*x^2 <= 1e-29", x=(0, 0, 1.5)), [1.5], [0]).success


@pytest.mark.parametrize(
    ("problem", "x", "multipliers"),
    [
        (minimize("(x - 3)^2", "x <= 1", x=0), [1], [-4]),
        (minimize("(x - 1)^2 + (y - 2)^4", x=0, y=0), [1 + 1e-9, 2], []),
        (minimize("1e-30*(1 + (x/1e20 - 3)^2)", x=0), [3e20], []),
    ],
)
def test_an_optimum_is_a_success_even_if_the_search_only_stalled_there(problem, x, multipliers):
    assert ruling(problem, x, multipliers, Inform.NO_BETTER_POINT).outcome.inform is Inform.OPTIMAL


def test_a_stall_short_of_an_optimum_is_not():
    assert not ruling(ROSENBROCK, [0.99, 0.98], proposed=Inform.NO_BETTER_POINT).success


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
