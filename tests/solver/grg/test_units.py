"""Answers do not depend on the units of the objective, a row or a variable."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.solver.grg.problems import minimize, run


def convex_problem(seed):
    """Four variables, some starting at zero and some bounded, with a curved row, a plane and an inequality."""
    random = np.random.default_rng(seed)
    centre, weights, plane = random.uniform(-2, 2, 4), random.uniform(0.5, 3, 4), random.uniform(0.5, 2, 4)
    objective = " + ".join(
        f"{w}*(x{j} - {c})^2 + exp(0.3*x{j})" for j, (w, c) in enumerate(zip(weights, centre, strict=True))
    )
    rows = [
        {"expression": "x0^2 + x1^2 + x2^2 + x3^2", "upper": 4.0},
        {"expression": " + ".join(f"{a}*x{j}" for j, a in enumerate(plane)), "lower": 1.0, "upper": 1.0},
        {"expression": "x0 - x1", "lower": 0.0},
    ]
    choices = [(None, 0.0, None), (None, 3.0, None), (-1.0, 0.0, 1.0), (0.0, 0.0, None), (-0.5, 2.0, None)]
    return minimize(objective, *rows, **{f"x{j}": choices[random.integers(len(choices))] for j in range(4)})


def rescale(item, keys, factor):
    item.update({key: item[key] * factor for key in keys if item.get(key) is not None})


FACTORS = st.sampled_from([1e-8, 1.0, 1e8])


@settings(max_examples=80, derandomize=True, deadline=None)
@given(st.integers(0, 10_000), FACTORS, st.integers(0, 2), FACTORS, st.integers(0, 3), FACTORS)
def test_the_solution_is_the_same(seed, objective_factor, row, row_factor, column, column_factor):
    expected, problem = run(convex_problem(seed)), convex_problem(seed)

    def substituted(formula):
        return re.sub(f"x{column}", f"(x{column}/{column_factor})", formula)

    problem["objective"]["minimize"] = f"{objective_factor}*({substituted(problem['objective']['minimize'])})"
    for index, constraint in enumerate(problem["constraints"]):
        constraint["expression"] = f"{row_factor if index == row else 1}*({substituted(constraint['expression'])})"
    rescale(problem["constraints"][row], ["lower", "upper"], row_factor)
    rescale(problem["variables"][column], ["lower", "start", "upper"], column_factor)

    result = run(problem)
    result.x[column] /= column_factor
    assert (result.inform, expected.inform) == (0, 0)
    assert result.x == pytest.approx(expected.x, abs=1e-5)


def test_a_constant_in_the_objective_does_not_end_the_run_early():
    result = run(minimize("1e9 + 100*(y - x^2)^2 + (1 - x)^2", x=-1.2, y=1))
    assert result.x == pytest.approx([1, 1], abs=1e-4)


def test_rows_of_tiny_terms_are_held_to_their_own_size():
    result = run(minimize("a", "a*b == 1e-14", "b - a == 1e-5", a=(1e-20, 1e-7, 1), b=(1e-20, 1e-7, 1)))
    assert result.x[0] == pytest.approx(9.9990002e-10, rel=1e-6)


@pytest.mark.parametrize("digits", [13, 16, 20, 100])
def test_a_unit_follows_its_variable_down(digits):
    result = run(minimize(f"(1e{digits}*a - 3)^2 + 1", a=1))
    assert (result.inform, result.x[0]) == (0, pytest.approx(3 * 10.0**-digits, rel=1e-6, abs=0))


def test_growth_over_calendar_years_is_fitted_from_plain_starts():
    years = np.arange(2000.0, 2021, 5)
    problem = minimize("sum((a*exp(b*t) - y)^2)", a=1, b=0.1)
    result = run(problem | {"parameters": {"t": years, "y": 100 * np.exp(0.05 * (years - 2000))}})
    assert (result.inform, result.x[1]) == (0, pytest.approx(0.05))


def test_a_row_of_fixed_variables_holds_to_the_digits_of_its_data():
    result = run(minimize("(y - 1)^2", "b - 1/a == 0", a=(3, 3, 3), b=(0.333333333333333,) * 3, y=0))
    assert (result.inform, result.feasible) == (0, True)


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
@pytest.mark.parametrize(
    ("first", "count", "degree"), [(2010, 12, 3), (1.7e9, 10, 1), (1.7e9, 2500, 1), (45_000, 30, 2)]
)
def test_an_ill_conditioned_fit_reaches_the_least_squares(first, count, degree, hessian):
    steps = np.arange(float(count))
    y = np.sin(steps) + 0.1 * steps**degree
    formula = " + ".join(f"c{power}*t^{power}" for power in range(degree + 1))
    problem = minimize(f"sum(({formula} - y)^2)", **{f"c{power}": 0 for power in range(degree + 1)})
    result = run(problem | {"parameters": {"t": first + steps, "y": y}}, hessian=hessian)
    least = np.polyfit(steps, y, degree, full=True)[1][0]
    assert (result.inform, result.objective) == (0, pytest.approx(least, rel=1e-4))
