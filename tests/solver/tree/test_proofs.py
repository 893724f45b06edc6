"""A bound is given only with a proof, and no scale of the data may spoil one."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

import solver
from solver.base.model import Bounds
from solver.base.outcome import Inform
from solver.tree import continuous
from solver.tree.nodes import Node, NodeStatus, Relaxed
from solver.tree.tightening import Tightener
from tests.solver.tree.test_solving import solved, whole

BINARIES = {"name": "b", "shape": 3, "binary": True}
WAVES = (
    [whole(lower=0, upper=5000), {"name": "y", "lower": -2, "upper": 2, "start": 1}],
    "(y^2 - 1)^2 + y + (n - 3.2)^2",
)


@pytest.mark.parametrize("forbidden", [1e9, 1e15, 1e20])
def test_a_huge_cost_hides_no_small_one(forbidden):
    result = solved([BINARIES], f"[2, 1, {forbidden}] @ b", "sum(b) == 1")
    assert (result.objective, result.bound, result.optimality, result.method) == (1, 1, "global", "linear")


def test_a_tiny_coefficient_of_a_huge_variable_is_not_dropped():
    result = solved([whole("k"), {"name": "x", "lower": 0, "upper": 5e12}], "k", "1e-12*x + k >= 7.5")
    assert (result.objective, result.bound) == (3, 3)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("money", "constant"), [(1, 0), (1e-12, 0), (1, 1e7)])
def test_a_cover_with_a_penalty_agrees_with_enumeration(seed, money, constant):
    random = np.random.default_rng(seed)
    supply, costs = random.integers(0, 9, (3, 10)), random.uniform(0.1, 1, 10)
    choices = np.array(list(itertools.product((0, 1), repeat=10)))
    least = (choices @ costs)[(choices @ supply.T >= 18).all(axis=1)].min()
    result = solved(
        [BINARIES | {"shape": 10}, {"name": "short", "shape": 3, "lower": 0}],
        f"{money}*(costs @ b + 1e13*sum(short)) + {constant}",
        "supply @ b + short >= 18",
        parameters={"supply": supply.tolist(), "costs": costs.tolist()},
    )
    assert (result.inform, result.values["b"] @ costs) == (0, pytest.approx(least))


def test_a_tree_over_local_solves_has_no_bound():
    result = solved(*WAVES)
    assert (result.inform, result.optimality) == (0, "local")
    assert math.isnan(result.bound)
    assert math.isnan(result.gap)
    assert "a better one may exist" in result.message


def test_slight_concavity_is_not_taken_for_convexity():
    variables = [whole("x", lower=0, upper=60), whole("y", lower=0, upper=60)]
    result = solved(variables, "1e6*(x - 30)^2 - 1e-3*(y - 20.4)^2")
    assert not result.bound > -1e-3 * 39.6**2 + 1e-9


def test_without_a_proof_the_tree_claims_no_more_than_its_best_leaf(monkeypatch):
    solve_locally = continuous.solve_locally

    def unverified_at_leaves(problem, *arguments, **keywords):
        outcome, point = solve_locally(problem, *arguments, **keywords)
        if problem.x_bounds.lower[0] == problem.x_bounds.upper[0]:
            outcome = replace(outcome, inform=Inform.NO_BETTER_POINT, optimality=None)
        return outcome, point

    monkeypatch.setattr(continuous, "solve_locally", unverified_at_leaves)
    result = solved(*WAVES)
    assert (result.inform, result.optimality, result.feasible) == (2, None, True)


@pytest.mark.parametrize(("cutoff", "reach"), [(15.9, 2), (16.0, 3), (17.9, 3)])
def test_reduced_costs_cut_off_only_what_cannot_match_the_best(cutoff, reach):
    no_rows = Bounds(np.empty(0), np.empty(0))
    tightener = Tightener(sparse.csr_array((0, 2)), no_rows, np.array([True, True]))
    node = Node(np.zeros(2), np.full(2, 9.0), np.zeros(2))
    tightener.by_costs(node, Relaxed(NodeStatus.SOLVED, 10.0, np.array([0.0, 9.0]), np.array([2.0, -2.0])), cutoff)
    assert (node.upper[0], node.lower[1]) == (reach, 9 - reach)


def test_a_conflict_within_one_step_of_a_floor_proves_nothing():
    result = solved([whole(lower=0, upper=200)], "n", "n - 7*floor(n/7) == 3", "n - 5*floor(n/5) == 4")
    assert (result.inform, result.objective) == (0, 24)


@pytest.mark.parametrize("share", [1e-7, 1e-12])
@pytest.mark.parametrize(
    ("variables", "objective"),
    [
        ([{"name": "n", "integer": True, "lower": 0, "upper": 10**5}], "n - {}*n^4"),
        ([{"name": "n", "integer": True, "lower": 0, "upper": 10**7}], "(n - 5)^2 - {}*n^4"),
        ([{"name": "n", "integer": True, "lower": 0, "upper": 60}], "n^2 - 10*n - {}*exp(n)"),
        ([{"name": "n", "binary": True}, {"name": "x", "lower": 0, "upper": 1e15}], "n + x - {}*x^2"),
        ([{"name": "n", "binary": True}, {"name": "k", "integer": True, "lower": 0, "upper": 1e15}], "n - {}*k"),
    ],
)
def test_a_tiny_cost_that_adds_up_over_a_wide_range_is_not_bounded_away(variables, objective, share):
    result = solver.solve({"variables": variables, "objective": {"minimize": objective.format(share)}})
    # Each objective is below -100 at the far end of its range.
    assert result.objective < -100 or (result.optimality != "global" and math.isnan(result.bound))


@pytest.mark.parametrize("power", [0.05, 0.1, 0.5])
def test_a_root_earns_nothing_from_a_variable_that_is_switched_off(power):
    problem = {
        "variables": [{"name": "x", "shape": 2, "lower": 0}, {"name": "y", "shape": 2, "binary": True}],
        "objective": {"maximize": f"[1.99, 2] @ x^{power}"},
        "constraints": ["x <= y", "sum(x) <= 1", "sum(y) <= 1"],
    }
    result = solver.solve(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(2))
    assert result.values["x"][0] == 0
