import numpy as np
import pytest

import solver
from tests.solver.formulas.support import assert_close, compiled, lifted

STATE = {
    "s": ("len(u)", "1", "s[:-1] - 0.1*sin(s[:-1]) + u[1:]"),
    "level": ("len(u)", "1", "max(level[:-1] + u[1:], 0)"),
}


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [
        ("sum(u^2)", ["cumsum(u) >= 0"]),
        ("sum(cumsum(u)^2)", []),
        ("sum(cumprod(1 + u))", []),
        ("logsumexp(u)", []),
        ("sum(s^2)", ["s <= 2"]),
        ("sum(u^2)", ["level == 2"]),
    ],
)
def test_the_derivatives_of_a_chain_grow_with_its_length_alone(objective, constraints):
    n = 2000
    formulas = compiled(objective, constraints, variables={"u": (n,)}, definitions=STATE)
    start = np.random.default_rng(0).uniform(-0.01, 0.01, n)
    model = lifted(formulas, start).model
    assert len(model.functions.jacobian_pattern.rows) + len(model.second_derivatives.hessian_pattern.rows) < 20 * n
    own, values = formulas.functions.values(start), model.functions.values(model.start)
    assert_close(values, np.concatenate([own[:-1], np.zeros(len(values) - len(own)), own[-1:]]))


def test_a_chain_is_left_whole_if_it_is_narrow_or_one_sweep_serves():
    scope = {"variables": {"u": (400,)}, "definitions": {"h": (500, "1", "u[0] + u[1]*h[:-1]")}}
    for objective in ("sum(log(h)) + sum(u^2)", "sum(cumsum(u)) + sum(u^2)"):
        assert len(lifted(compiled(objective, **scope), np.full(400, 0.5)).model.start) == 400


def test_a_cut_chain_has_the_solution_of_the_whole():
    target = np.sin(np.arange(300) / 9)
    problem = {
        "parameters": {"target": target},
        "variables": [{"name": "u", "shape": 300}],
        "objective": {"minimize": "sumsq(cumsum(u) - target) + sumsq(u)"},
    }
    lower = np.tri(300)
    assert_close(solver.solve(problem).x, np.linalg.solve(lower.T @ lower + np.eye(300), lower.T @ target), 1e-6)


@pytest.mark.parametrize(
    ("objective", "constraints"),
    [("sumsq(make)", ["cumsum(make) >= cumsum(demand)"]), ("sumsq(make) + sumsq(cumsum(make - demand))", [])],
)
def test_a_long_plan_from_a_start_at_zero_takes_as_few_iterations_as_a_short_one(objective, constraints):
    # The demand only falls, so the least squares that keep up with it are the demand itself.
    demand = np.linspace(80, 20, 12_000)
    problem = {
        "parameters": {"demand": demand},
        "variables": [{"name": "make", "shape": len(demand), "lower": 0}],
        "objective": {"minimize": objective},
        "constraints": constraints,
    }
    result = solver.solve(problem)
    assert result.inform == 0
    assert result.x[100:-100] == pytest.approx(demand[100:-100], abs=0.01)
    assert result.statistics["kkt_factorizations"] <= 40
