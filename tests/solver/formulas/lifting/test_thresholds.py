import numpy as np
import pytest
from scipy.optimize import linprog

import solver
from solver.formulas.graph.operators import Op
from tests.solver.formulas.support import compiled, lifted

RETURNS = np.random.default_rng(0).normal(0.01, 0.05, (40, 4))
SCOPE = {"variables": {"w": (4,)}, "parameters": {"R": RETURNS}}


def least_tail_loss(count):
    """Rockafellar and Uryasev's linear program, in the weights, the threshold and the excesses."""
    n, assets = RETURNS.shape
    costs = np.concatenate([np.zeros(assets), [1], np.full(n, 1 / count)])
    rows = np.column_stack([-RETURNS, -np.ones(n), -np.eye(n)])
    bounds = [(0, None)] * assets + [(None, None)] + [(0, None)] * n
    return linprog(costs, rows, np.zeros(n), [np.arange(len(costs)) < assets], [1], bounds).fun


@pytest.mark.parametrize(
    ("objective", "constraint", "sign"),
    [
        ({"minimize": "-mean(sort(R @ w)[:5])"}, "c == 0", 1),
        ({"maximize": "sum(sort(R @ w)[:5]/5)"}, "c == 0", -1),
        ({"minimize": "mean(sort(-R @ w)[::-1][:5])"}, "c == 0", 1),
        ({"minimize": "c"}, "sort(-R @ w) @ (arange(40) >= 35) <= 5*c", 1),
    ],
)
def test_the_mean_of_the_worst_is_solved_exactly(objective, constraint, sign):
    variables = [{"name": "w", "shape": 4, "lower": 0}, {"name": "c"}]
    problem = {"parameters": {"R": RETURNS}, "variables": variables, "objective": objective}
    result = solver.solve(problem | {"constraints": ["sum(w) == 1", constraint]}).to_dict()
    assert (result["inform"], result["warnings"]) == (0, [])
    assert sign * result["objective"] == pytest.approx(least_tail_loss(5), rel=1e-8)


def test_what_is_lifted_is_linear_and_starts_at_the_same_value():
    formulas, start = compiled("mean(sort(R @ w)[-5:])", **SCOPE), np.full(4, 0.25)
    model = lifted(formulas, start).model
    assert not model.functions.varying.any()
    assert model.functions.values(model.start)[-1] == pytest.approx(np.sort(RETURNS @ start)[-5:].mean())


@pytest.mark.parametrize(
    ("objective", "constraints", "n_left"),
    [
        ("-sum(sort(R @ w)[-5:])", [], 1),
        ("sum(sort(R @ w)[-5:])", ["sum(sort(R @ w)[-5:]) >= 0.1"], 1),
        ("sum(sort(R @ w)[-5:]) + sum(sort(R @ w)[:7])", [], 1),
        ("sum(sort(R @ w)[-5:]) - sum(sort(R @ w)[:7])", [], 0),
    ],
)
def test_a_threshold_is_freed_only_where_a_smaller_sum_is_all_gain(objective, constraints, n_left):
    graph = lifted(compiled(objective, constraints, **SCOPE), np.full(4, 0.25)).model.functions.graph
    assert np.count_nonzero(graph.operators == Op.THRESHOLD) == n_left
