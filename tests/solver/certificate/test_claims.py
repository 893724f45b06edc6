"""What a whole solve claims, on the kinds of model on which a stationary point or a stall is easily believed."""

import numpy as np
import pytest

import solver
from solver.base.outcome import Inform
from solver.certificate.verdict import Finding
from tests.solver.certificate.points import examined
from tests.solver.grg.problems import ROSENBROCK, minimize, run, satisfy

TIMES = np.arange(12.0)
DECAY = 5 * np.exp(-0.4 * TIMES) + 2 + 0.02 * np.sin(TIMES**2)


def with_arrays(objective, *constraints, sense="minimize", **variables):
    listed = [{"name": name, **fields} for name, fields in variables.items()]
    return {"variables": listed, "objective": {sense: objective}, "constraints": [*constraints]}


@pytest.mark.parametrize(
    "problem",
    [
        minimize("-3*x - 2*y", "x + y <= 4", "x + 3*y <= 6", x=(0, 0, None), y=(0, 0, None)),
        with_arrays("w @ ([[4, 1, 1], [1, 3, -1], [1, -1, 2]] @ w)", "sum(w) == 1", w={"shape": 3, "lower": 0}),
        with_arrays("-sum(p*log(p))", "sum(p) == 1", sense="maximize", p={"shape": 5, "lower": 0, "start": 0.5}),
        with_arrays("sum(abs(x - arange(4))) + max(x)", x={"shape": 4}),
    ],
    ids=["linear", "portfolio", "entropy", "kinks"],
)
def test_a_convex_model_has_a_global_optimum_and_needs_no_restart(problem):
    result = solver.solve(problem)
    assert (result.inform, result.optimality, result.method) == (0, "global", "active-set")
    assert "global optimum" in result.message
    assert "multistart" not in result.message
    assert "restarts" not in result.statistics


def test_any_other_optimum_is_local():
    result = solver.solve(minimize("(x^2 - 1)^2 + 0.2*x", x=1))
    assert (result.inform, result.optimality) == (0, "local")
    assert "multistart" in result.message


def test_a_loosened_tolerance_earns_no_optimality():
    result = run(minimize("1 + (x - 1)^4 + (y - x^2)^4", x=3, y=0), epstop=0.1)
    assert result.objective > 1 + 1e-8
    assert (result.inform, result.optimality) == (0, None)


def test_a_run_that_is_stopped_claims_nothing():
    assert run(ROSENBROCK, limser=2).optimality is None


def test_each_scenario_has_its_own_optimality():
    problem = minimize("x^2 + c*cos(x)", x=1) | {"parameters": {"c": 0}, "scenarios": [{"c": 0}, {"c": 9}]}
    assert [each.optimality for each in solver.solve(problem).scenarios] == ["global", "local"]


def test_an_arbitrage_is_unbounded():
    returns = "[0.05, 0.08, 0.04] @ w - ([0.1, 0.2, -0.1] @ w)^2"
    assert solver.solve(with_arrays(returns, "sum(w) == 1", sense="maximize", w={"shape": 3})).inform == 4


def test_a_decay_is_fitted_from_the_other_side_of_a_straight_line():
    data = {"parameters": {"t": TIMES.tolist(), "y": DECAY.tolist()}}
    result = solver.solve(minimize("sum((a*exp(b*t) + c - y)^2)", a=1, b=1, c=1) | data)
    assert result.inform == 0
    assert result.x == pytest.approx([5, -0.4, 2], rel=0.02)


def test_an_optimum_at_infinity_is_unknown_and_its_variables_are_named():
    data = {"parameters": {"s": [1, 2, 3, 4], "v": [1, 2.1, 3.3, 4.6]}}
    result = solver.solve(minimize("sum((top*s/(k + s) - v)^2)", top=(0, 1, None), k=(0, 1, None)) | data)
    assert (result.inform, result.optimality) == (2, None)
    assert {variable.name for variable in result.diagnosis.variables} == {"top", "k"}


@pytest.mark.parametrize("groups", [20, 300])
def test_a_cubic_in_calendar_years_is_fitted_at_every_size(groups):
    years = np.arange(21.0)
    data = np.sin(1.7 * np.arange(groups))[:, None] + 0.002 * (years - 8) ** 3 + 0.1 * np.sin(years**2)
    centred = np.vander(years - 10, 4)
    least = groups * np.linalg.lstsq(centred, data[0])[1][0]
    model = "sumsq(a[:, None] + b[0]*year + b[1]*year^2 + b[2]*year^3 - data)"
    parameters = {"parameters": {"year": (2000 + years).tolist(), "data": data.tolist()}}
    result = solver.solve(with_arrays(model, a={"shape": groups}, b={"shape": 3}) | parameters)
    assert (result.inform, result.objective) == (0, pytest.approx(least, rel=1e-4))


@pytest.mark.parametrize("forbidden", [1e11, 1e15])
def test_a_forbidden_route_hides_no_other_cost(forbidden):
    def shipped(cost):
        costs = np.random.default_rng(0).uniform(1, 9, (11, 11))
        costs[np.random.default_rng(1).random((11, 11)) < 0.3] = cost
        rows = "sum(X, 0) == 1", "sum(X, 1) == 1"
        problem = with_arrays("sum(C*X)", *rows, X={"shape": [11, 11], "lower": 0})
        return solver.solve(problem | {"parameters": {"C": costs.tolist()}})

    result = shipped(forbidden)
    assert (result.inform, result.objective) == (0, pytest.approx(shipped(1e3).objective))


def test_zero_over_zero_meets_no_constraint():
    result = solver.solve(satisfy("a == b", "(a - b)/log(a/b) == 5", a=1, b=2))
    assert result.inform == 2 or result.x == pytest.approx([5, 5], rel=1e-6)


@pytest.mark.parametrize(
    ("problem", "least"),
    [
        (with_arrays("sum(s)", "prod(normcdf(s)) >= 0.95", s={"shape": 70}), 222.7072),
        (with_arrays("w[-1]", "w[0] == 1", "w[1:] >= 10*w[:-1]", w={"shape": 17, "lower": 0}), 1e16),
    ],
    ids=["faint slopes", "far away"],
)
def test_a_violation_that_falls_slowly_is_no_conflict(problem, least):
    result = solver.solve(problem)
    assert (result.inform, result.objective) == (0, pytest.approx(least, rel=1e-5))


@pytest.mark.parametrize(
    ("rows", "is_proved"),
    [(["x + y >= 3", "x + y <= 2"], True), (["x^2 + y^2 <= 1", "x + y >= 2"], True), (["sin(x) + sin(y) >= 3"], False)],
)
def test_only_a_proved_conflict_rules_out_other_starts(rows, is_proved):
    result = solver.solve(satisfy(*rows, x=1, y=0))
    assert result.inform == 5
    assert ("no other start can help" in result.message) == is_proved


def test_a_plateau_of_the_violation_is_no_conflict():
    result = solver.solve(with_arrays("0", "exp(-sumsq(x - 1e4*sin(arange(9)))) >= 0.5", x={"shape": 9}))
    assert result.inform in (0, 2)


def box(size, lower, upper):
    return [{"name": "x", "shape": size, "lower": lower, "upper": upper}]


@pytest.mark.parametrize(
    ("variables", "objective", "constraints"),
    [
        (box(2, -1, 1), "(x[1] - x[0]^2)*(x[1] - 2*x[0]^2)", []),
        (box(2, -1, 1), "1e6*(x[1] - x[0]^2)^2 - x[0]^6", []),
        (box(2, -1, 1), "(x[1] - x[0]^2)^2 + x[0]^5", []),
        (box(8, -1, 1), "prod(x)", []),
        (box(2, 0, 1), "x[1] - x[0]^1.5", []),
        (box(300, -1, 1), "sum(x^3)", ["sum(x) == 0"]),
        (box(1000, -1, 1), "sumsq(diff(x)) + mean(x)^3", []),
        (box(400, -1, 1), "max(x) - min(x) - 0.01*x[0]^3", []),
        (box(2, 0, 1), "0.99*x[0] + 3*x[1] - hypot(x[0], x[1])", []),
        (box(10, -1, 1), "sum(abs(x)) - 0.1*abs(x[0]) - 0.95*norm(x)", []),
        (box(8, 0, 1), "sum(x) - max([1.5, 1.5, 1.5, 1.5, 2.2, 1.5, 1.5]*minimum(x[1:], x[:-1]))", []),
    ],
)
def test_a_start_at_0_is_left_by_a_way_down_that_no_derivative_shows(variables, objective, constraints):
    result = solver.solve({"variables": variables, "objective": {"minimize": objective}, "constraints": constraints})
    assert result.objective < -1e-3


def test_a_concave_tip_in_a_corner_is_an_optimum_if_every_edge_rises():
    result = solver.solve({"variables": box(2, 0, 1), "objective": {"minimize": "2*sum(x) - hypot(x[0], x[1])"}})
    assert (result.inform, result.objective) == (0, 0)


def test_a_feasible_start_is_never_called_infeasible():
    assert run(minimize("y", "tan(y) <= -0.357", y=(1, 1.8, 10))).inform != 5


def test_a_variable_beside_a_jump_that_hides_the_others_slopes_earns_no_false_claim():
    result = run(minimize("(x - 1)^2 + arctan2(y, y) - 0.3*y", x=(0, 2.3, 9), y=(-1, -0.8, 1)))
    assert result.inform != 0 or result.x[0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("rows", "is_unbounded"),
    [(["a - b == 0.5"], False), (["a == 2*b", "a == 2*c + 1"], False), (["3*a == 7*b + 1"], True)],
)
def test_whole_numbers_are_unbounded_only_if_some_of_ordinary_size_are_feasible(rows, is_unbounded):
    variables = [{"name": name, "integer": True, "lower": 0} for name in "abc"]
    result = solver.solve({"variables": variables, "objective": {"maximize": "a"}, "constraints": rows})
    assert (result.inform == 4) == is_unbounded
    assert result.inform != 0


@pytest.mark.parametrize(("objective", "best"), [("1e-12*x - sqrt(x)", 2.5e23), ("1e-15*x - log(x)", 1e15)])
def test_a_huge_optimum_is_not_called_unbounded(objective, best):
    result = run(minimize(objective, x=(1, 1, None)))
    assert (result.inform, result.x[0]) == (0, pytest.approx(best, rel=1e-4))


def test_a_conflict_on_a_plateau_is_not_claimed():
    result = run(minimize("-c", "c <= 0.5", "c == 1 - exp(-1e6*t)", c=1, t=0.01))
    assert result.inform != 5


def test_a_named_nstop_earns_inform_1_with_whole_numbers_too():
    variables = [{"name": "x", "start": -1.2}, {"name": "y", "start": 1}, {"name": "n", "integer": True, "lower": 0}]
    objective = "100*(y - x^2)^2 + (1 - x)^2 + 1e5 + (n - 1.3)^2"
    result = solver.solve({"variables": variables, "objective": {"minimize": objective}, "options": {"nstop": 1}})
    assert result.objective > 1e5 + 1
    assert (result.inform, result.optimality) == (1, None)


def test_a_tighter_epnewt_does_not_weaken_the_claim():
    problem = {"variables": [{"name": "x"}, {"name": "y"}], "constraints": ["x + y >= 1"], "options": {"epnewt": 1e-9}}
    assert solver.solve(problem).optimality == "global"


@pytest.mark.parametrize("unit", [1e-6, 1, 1e5])
def test_a_saddle_at_0_is_left_in_any_units(unit):
    result = run(minimize(f"({unit}*u*w - 3)^2 + ({unit}*u)^2 + w^2", u=(0, 0, None), w=(0, 0, None)))
    assert (result.inform, result.objective) == (0, pytest.approx(5))


@pytest.mark.parametrize("constant", [0, 1e3, 2.5e6])
def test_a_parabola_in_unix_time_is_fitted_or_not_claimed(constant):
    hours = np.linspace(0, 1, 2500)
    heights = 1 + 10 * hours + 10 * hours**2 + np.random.default_rng(0).normal(0, 0.07, 2500)
    least = np.polyfit(hours, heights, 2, full=True)[1][0]
    problem = {
        "parameters": {"t": (1.7e9 + 3600 * hours).tolist(), "y": heights.tolist()},
        "variables": [{"name": name} for name in "abc"],
        "objective": {"minimize": f"sumsq(a + b*t + c*t^2 - y) + {constant}"},
    }
    result = solver.solve(problem)
    assert result.inform == 2 or result.objective - constant == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("unit", [1e-4, 1e4])
def test_the_constant_factors_of_a_long_product_neither_underflow_nor_overflow(unit):
    variables = [{"name": "p", "shape": 200, "start": 1 / unit, "lower": 1 / unit, "upper": 1 / unit}]
    result = solver.solve({"variables": variables, "objective": {"minimize": f"prod({unit}*p)"}})
    assert result.objective == pytest.approx(1)


def test_an_objective_in_tiny_units_is_not_taken_for_one_that_has_vanished():
    random = np.random.default_rng(0)
    problem = {
        "parameters": {"A": random.normal(size=(40, 60)).tolist(), "y": random.normal(size=40).tolist()},
        "variables": [{"name": "b", "shape": 60}],
    }
    plain, tiny = (
        solver.solve(problem | {"objective": {"minimize": f"{unit}*(norm(A @ b - y) + 0.05*sum(abs(b)))"}})
        for unit in (1, 1e-12)
    )
    assert tiny.inform != 0 or 1e12 * tiny.objective == pytest.approx(plain.objective, rel=1e-5)


@pytest.mark.parametrize(("nodes", "unit", "seed"), [(20, 1e3, 49), (20, 1e5, 53), (8, 1e5, 68), (8, 1, 12)])
def test_the_redundant_balance_of_a_network_hides_no_saddle(nodes, unit, seed):
    random = np.random.default_rng(seed)
    tails, heads = np.triu_indices(nodes, 1)
    is_road = (heads - tails == 1) | (random.random(len(tails)) < 4 / nodes)
    each = np.eye(nodes)
    parameters = {
        "incidence": (each[:, tails[is_road]] - each[:, heads[is_road]]).tolist(),
        "supply": (10 * (each[0] - each[-1])).tolist(),
        "time": random.uniform(1, 3, is_road.sum()).tolist(),
    }
    problem = with_arrays(
        f"sum(time*(flow + 0.03*flow^5)) + {unit}*(sum(e^2) - 3*e[0]*e[1])",
        "incidence @ flow == supply",
        flow={"shape": int(is_road.sum()), "lower": 0},
        e={"shape": 2, "lower": 0, "upper": 1},
    )
    result = solver.solve(problem | {"parameters": parameters})
    assert (result.inform, result.values["e"]) == (0, pytest.approx([1, 1]))


@pytest.mark.parametrize("guard", [1e-20, 1e-30, 1e-100])
def test_a_tiny_guard_holds_no_variable_at_zero(guard):
    worth = np.array([11.2, 6.6, 3.7, 3.4, 13.4])
    roots = with_arrays(f"-{worth.tolist()} @ sqrt(x + {guard})", "sum(x) <= 10", x={"shape": 5, "lower": 0})
    result = solver.solve(roots)
    assert (result.inform, result.objective) == (0, pytest.approx(-np.sqrt(10 * worth @ worth)))

    shares = {"shape": 5, "lower": 0, "start": [1, 0, 0, 0, 0]}
    result = solver.solve(with_arrays(f"p @ log(p + {guard}) + {worth.tolist()} @ p", "sum(p) == 1", p=shares))
    assert (result.inform, result.objective) == (0, pytest.approx(-np.log(np.exp(-worth).sum())))


@pytest.mark.parametrize("atoms", [3, 4])
def test_atoms_that_attract_each_other_in_metres_are_not_unbounded(atoms):
    first, second = np.triu_indices(atoms, 1)
    in_a_line = np.outer(3.4e-10 * np.arange(atoms), [1, 0, 0]).tolist()
    problem = with_arrays("sum(4*1.65e-21*(near^6 - near^3))", x={"shape": [atoms, 3], "start": in_a_line})
    definitions = {"near": f"3.4e-10^2/sum((x[{first.tolist()}] - x[{second.tolist()}])^2, 1)"}
    result = solver.solve(problem | {"definitions": definitions})
    assert (result.inform, result.objective / 1.65e-21) == (0, pytest.approx(-len(first)))


def test_a_start_at_which_the_slopes_nearly_overflow_is_no_optimum():
    result = run(minimize("1e12*(exp(-x/100) + (x/100)^2)", x=-67800))
    assert result.inform != 0 or result.x[0] == pytest.approx(35.17337, rel=1e-5)


def test_a_huge_variable_that_has_stopped_growing_is_not_running_away():
    problem = minimize("1 + (x - 2)^4 + (y - 1)^6", "z == exp(25*x)", x=3, y=0, z=(1, 1, None))
    result = run(problem, method="interior")
    assert (result.inform, result.objective) == (0, pytest.approx(1))
    assert "restarts" not in result.statistics


def test_nearly_constant_returns_to_scale_are_not_unbounded():
    shares, wages = np.array([0.13, 0.34, 0.3, 0.24]), np.array([10.0, 13.0, 4.1, 26.0])
    profit = f"231*({shares.tolist()} @ x^0.9)^(0.95/0.9) - {wages.tolist()} @ x"
    result = solver.solve(with_arrays(profit, sense="maximize", x={"shape": 4, "lower": 0}))
    unit_cost = (shares**10 @ wages**-9) ** (-1 / 9)
    bundle = (0.95 * 231 / unit_cost) ** 20
    assert (result.inform, result.objective) == (0, pytest.approx(231 * bundle**0.95 - unit_cost * bundle, rel=1e-6))


def test_one_level_direction_excuses_no_inflection_in_the_others():
    problem = with_arrays("sum(c*(0.1*x)^3 - (0.1*x)^4)", sense="maximize", x={"shape": 3000})
    result = solver.solve(problem | {"definitions": {"c": "sin(arange(3000)*1.7 + 0.2)"}})
    best = 27 / 256 * np.sum(np.sin(np.arange(3000) * 1.7 + 0.2) ** 4)
    assert (result.inform, result.objective) == (0, pytest.approx(best))


@pytest.mark.parametrize("unit", [1e-3, 1, 100, 1e4])
def test_an_inflection_that_is_all_but_reached_gives_no_huge_size(unit):
    problem = with_arrays(f"sum(c*({unit}*x)^3 - ({unit}*x)^4)", sense="maximize", x={"shape": 60})
    result = solver.solve(problem | {"definitions": {"c": "sin(arange(60)*1.7 + 0.2)"}})
    best = 27 / 256 * np.sum(np.sin(np.arange(60) * 1.7 + 0.2) ** 4)
    assert (result.inform, result.objective) == (0, pytest.approx(best))


def test_a_sum_of_squares_is_not_unbounded_beside_a_pole_either():
    data = {"x": np.geomspace(1, 1e4, 12).tolist(), "y": [898, 863, 829, 789, 760, 695, 667, 647, 629, 577, 532, 509]}
    problem = with_arrays("sumsq(c + (x0/x)^b - y)", x0={"start": 1, "lower": 0}, b={"start": 0.1}, c={})
    assert solver.solve(problem | {"parameters": data}).inform != 4


@pytest.mark.parametrize(("sense", "finding"), [("minimize", Finding.UNKNOWN), ("maximize", Finding.UNBOUNDED)])
def test_a_sum_of_squares_over_long_data_is_bounded_below(sense, finding):
    problem = with_arrays("sumsq(x^t - 2)", sense=sense, x={"lower": 1})
    problem["parameters"] = {"t": np.linspace(0.001, 0.002, 30_000).tolist()}
    assert examined(problem, [1e141], proposed=Inform.UNBOUNDED).finding is finding


def test_a_long_chain_that_is_pulled_at_its_ends_is_no_conflict():
    rows = (
        "diff(x)^2 + diff(y)^2 <= 1.01",
        "(x[0] - 1000)^2 + (y[0] - 1000)^2 <= 1",
        "(x[-1] - 1151)^2 + (y[-1] - 1000)^2 <= 1",
    )
    problem = with_arrays("sumsq(diff(x)) + sumsq(diff(y))", *rows, u={"shape": 150}, v={"shape": 150})
    assert solver.solve(problem | {"definitions": {"x": "1e-4*u", "y": "1e6*v"}}).inform != 5
