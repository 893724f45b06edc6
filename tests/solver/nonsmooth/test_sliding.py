"""Poles, ends of domains, tips of cones, kinks and jumps act as constraints."""

import math

import numpy as np
import pytest

import solver
from solver.base.outcome import Reason
from solver.local import restarts
from solver.nonsmooth import sliding
from tests.solver.grg.problems import minimize, run, trace

METHODS = pytest.mark.parametrize("options", [{}, {"hessian": "quasi-newton"}, {"kderiv": 1}], ids=str)


def queues(start):
    """Each load f waits f/(capacity - f), and only a row keeps it below the pole."""
    return {
        "parameters": {"capacity": [4, 9, 16]},
        "variables": [{"name": "f", "shape": 3, "lower": 0, "start": start}],
        "objective": {"minimize": "sum(f/(capacity - f))"},
        "constraints": ["sum(f) == 20", "f <= capacity"],
    }


@METHODS
@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (minimize("4/(mu - 4) + mu", "mu >= 4", mu=0), 8),
        (minimize("9/(2 - r) - r", "r <= 2", r=7), 4),
        (minimize("800/q + 2*q", "q >= 0", q=-1), 80),
        (minimize("1/(p - c) + p + 1/c", "p >= c", p=(0, 0, None), c=(0.5, 0.5, 9)), 4),
        (minimize("tan(t) - 4*t", f"t <= {math.pi / 2}", t=(0, 3, None)), 3**0.5 - 4 * math.pi / 3),
        (queues(0), 6),
        (queues(10), 6),
    ],
    ids=["above", "below", "at zero", "difference", "tangent", "queues", "queues overloaded"],
)
def test_the_far_side_of_a_pole_is_not_feasible(problem, least, options):
    result = run(problem, **options)
    assert (result.inform, result.objective) == (0, pytest.approx(least, rel=1e-6))


def test_multistart_does_not_prefer_the_far_side():
    result = run(queues(5), multistart=8)
    assert [optimum.objective for optimum in result.local_optima] == [pytest.approx(6)]


@METHODS
@pytest.mark.parametrize(
    ("edge", "start", "end"),
    [
        ("sqrt(x)", 1, 0),
        ("sqrt(7 - 3*x)", 0, 7 / 3),
        ("x^0.3", 2, 0),
        ("x^1.5 + 3*x", 5, 0),
        ("arccos(x)", 0, 1),
        ("arcsin(x) + pi/2", 0, -1),
        ("arccosh(x)", 3, 1),
    ],
)
def test_the_search_slides_along_the_end_of_a_domain(edge, start, end, options):
    result = run(minimize(f"{edge} + (y - 100)^2/100", x=start, y=0), **options)
    assert (result.inform, list(result.x)) == (0, pytest.approx([end, 100], abs=1e-4))


def test_the_end_of_a_domain_may_be_curved():
    result = run(minimize("sqrt(1 - x^2 - y^2) - x - y", x=0.5, y=-0.4))
    assert (result.inform, result.objective) == (0, pytest.approx(-(2**0.5), abs=1e-6))


@pytest.mark.parametrize("length", ["sqrt(({0})^2 + ({1})^2)", "hypot({0}, {1})"])
def test_the_best_site_may_be_at_a_customer(length):
    distances = [length.format(f"x - {a}", f"y - {b}") for a, b in ((1, 2), (5, 2), (1, 5))]
    result = run(minimize(f"3*{distances[0]} + {distances[1]} + {distances[2]} + (z - x)^2", x=4, y=4, z=9))
    assert (result.inform, list(result.x)) == (0, pytest.approx([1, 2, 1], abs=1e-6))


@pytest.mark.parametrize(
    "problem",
    [
        minimize("log(5 - x) + (y - 100)^2", x=0, y=0),
        minimize("1/(x - 1) + (y - 100)^2", x=(0, 0, 1), y=0),
        minimize("log(s) + (m - 3)^2/s^2", m=1, s=(0, 1, None)),
    ],
)
def test_a_pole_that_attracts_is_unbounded(problem):
    result = run(problem)
    assert (result.inform, result.feasible) == (4, True)


def test_a_start_far_outside_a_domain_is_brought_in():
    result = run(minimize("x - 1e5 - log(x - 1e5) + sqrt(y + 3e7)", x=0, y=-1e9))
    assert (result.inform, result.objective) == (0, pytest.approx(1, abs=1e-3))
    assert "undefined at the start" in result.warnings[0]


def test_the_domain_of_the_objective_does_not_make_the_rows_infeasible():
    result = run(minimize("x^2 + y^2 - log(3.3 - x)", "x - y == 4.5", x=2.9, y=0.8))
    assert (result.inform, result.x[0]) == (0, pytest.approx(2.0497, abs=1e-3))


@METHODS
@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (minimize("IF(x <= 50, -x, 3*x - 200) + (y - x)^2/100 + (y - 80)^2/100", x=0, y=0), -45.5),
        (minimize("(y + 4)*abs(x - 1) + (y - 1)^2", x=(-3, 0.2, 3), y=(-3, 0.1, 3)), 0),
        (minimize("min(x, 0) + x^2", x=0), -0.25),
        (minimize("IF(x > y, x - y, 2*(y - x)) + IF(x > 1, x - 1, 1 - x) + (y - 0.9)^2", x=5, y=-3), 0.01),
        (minimize("IF(x >= 4, 0, 100) + x^2 + (y - x)^2", x=9, y=0), 16),
        (minimize("IF(x > 4, 0, 100) + x^2 + (y - x)^2", x=9, y=0), 16),
        (minimize("IF(q >= 10, 0, 50) + 25/q + q", q=(1, 2, 99)), 12.5),
        (minimize("3*ceil(x) - x + (y - x)^2", x=(1.2, 1.5, 1.99 + 0.01), y=0), 4),
        (minimize("(x - 2)^2 + (y - 1)^2", "IF(x > 1, x + y, 3*x + y - 2) <= 1.5", x=-3, y=0), 1.125),
    ],
    ids=["tariff", "weighted", "start on it", "two", "jump", "open jump", "discount", "step", "in a row"],
)
def test_the_search_goes_along_kinks_and_jumps(problem, least, options):
    result = run(problem, **options)
    assert (result.inform, result.objective) == (0, pytest.approx(least, abs=1e-6))


def test_a_quantile_line_through_many_points_agrees_with_its_linear_program():
    random = np.random.default_rng(1)
    t = random.uniform(0, 10, 80)
    problem = {
        "parameters": {"t": t, "y": 1 + 2 * t + random.normal(size=80)},
        "variables": [{"name": "a"}, {"name": "b"}],
        "definitions": {"r": "y - a - b*t"},
    }
    branched, lifted = (
        solver.solve(problem | {"objective": {"minimize": f"sum({loss})"}})
        for loss in ("IF(r > 0, 0.8*r, -0.2*r)", "max(0.8*r, -0.2*r)")
    )
    assert (branched.inform, branched.objective) == (0, pytest.approx(lifted.objective))


def test_the_further_searches_show_as_one_run_that_only_improves():
    result, iterations = trace(minimize("sqrt(x) + (y - 100)^2/100", x=1, y=0))
    objectives = [iteration.objective for iteration in iterations]
    assert [iteration.iteration for iteration in iterations] == list(range(result.statistics["iterations"] + 1))
    assert objectives == sorted(objectives, reverse=True)
    assert (objectives[-1], len(iterations[-1].x)) == (pytest.approx(result.objective, abs=1e-9), 2)


def test_the_multipliers_on_a_kink_are_those_of_the_users_rows():
    def solved(total):
        return run(minimize("IF(a <= 50, 2*a, 5*a - 150) + 0.02*b^2", f"a + b == {total}", a=10, b=10))

    assert solved(120).multipliers[0] == pytest.approx((solved(120.01).objective - solved(119.99).objective) / 0.02)


@pytest.mark.parametrize(
    ("row", "warned"),
    [
        ("IF(x > 1, x + 3, x) <= 9", True),
        ("(x > 1) + (y > 1) <= 1", True),
        ("floor(x) + y <= 9", True),
        ("IF(x > 1, 2*x - 1, x) <= 9", False),
        ("abs(x)*y <= 9", False),
    ],
)
def test_a_row_that_jumps_earns_a_warning(row, warned):
    warnings = solver.validate(minimize("x^2 + y^2 + IF(y > 5, 1, 0)", row, x=0, y=0))["warnings"]
    assert ["/constraints/0" in warning for warning in warnings if "jumps" in warning] == [True] * warned


def test_the_edges_within_long_data_are_seen():
    t = np.linspace(0, 10, 2500)
    result = run(minimize("sum(sqrt(t - start)) + (y - 100)^2", start=-3, y=0) | {"parameters": {"t": t}})
    assert (result.inform, list(result.x)) == (0, pytest.approx([0, 100], abs=1e-6))


def near_a_target(term, seed, *constraints):
    """A term with kinks, and a gentle pull to a target."""
    random = np.random.default_rng(seed)
    return {
        "parameters": {"c": random.normal(size=4), "w": random.uniform(0.5, 2, 4)},
        "variables": [{"name": "x", "shape": 4, "lower": -3, "upper": 3, "start": random.uniform(-2, 2, 4)}],
        "objective": {"minimize": f"{term} + 0.1*sum((x - c)^2) + 0*sum(w)"},
        "constraints": list(constraints),
    }


@pytest.mark.parametrize(
    ("term", "function"),
    [
        ("mean(sort(clip(x - c, -0.5, 1))[-2:])", lambda x, c, w: np.sort(np.clip(x - c, -0.5, 1))[-2:].mean()),
        ("max(clip(abs(w*x), -0.5, 1))", lambda x, c, w: np.clip(abs(w * x), -0.5, 1).max()),
        ("sum(min(abs(w*x), 1))", lambda x, c, w: np.minimum(abs(w * x), 1).sum()),
        ("norm(ceil(ceil(x)), 1)", lambda x, c, w: abs(np.ceil(x)).sum()),
        ("median(x)", lambda x, c, w: np.median(x)),
    ],
)
def test_no_point_beside_a_claim_on_nested_kinks_is_better(term, function):
    for seed in range(25):
        problem = near_a_target(term, seed)
        result, (c, w) = solver.solve(problem), problem["parameters"].values()
        assert result.inform == 0, seed
        beside = np.clip(result.x + 1e-5 * np.random.default_rng(1).normal(size=(100, 4)), -3, 3)
        assert min(function(x, c, w) + 0.1 * ((x - c) ** 2).sum() for x in beside) > result.objective - 1e-8, seed


def test_a_piece_that_is_not_certified_leaves_the_point_unverified(monkeypatch):
    problem = minimize("where(x > 1, x - 1, 2*(1 - x)) + (y - x)^2", x=3, y=0)
    assert solver.solve(problem).inform == 0
    search_beside = sliding.search_beside

    def unverified_below(searches, x, boundaries, holds):
        found = search_beside(searches, x, boundaries, holds)
        return found.doubted(Reason.SLOPE) if holds[0].side < 0 else found

    monkeypatch.setattr(sliding, "search_beside", unverified_below)
    result = solver.solve(problem)
    assert (result.inform, result.objective) == (2, pytest.approx(0, abs=1e-9))


def test_a_piece_on_which_the_objective_is_constant_proves_nothing_of_the_others(monkeypatch):
    monkeypatch.setattr(restarts, "REMEDIES", [remedy for remedy in restarts.REMEDIES if remedy.name == "jumps"])
    result = solver.solve(
        minimize("-(x >= 3) - (y >= 4) - (z >= 5)", "x + y + z <= 10", **dict.fromkeys("xyz", (0, 0, None)))
    )
    assert result.objective <= -1
    assert result.optimality == "local"
