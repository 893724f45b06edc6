"""Each of the engine's options changes what it says it does."""

from collections import Counter

import numpy as np
import pytest

from solver.base.limits import Limits
from solver.base.model import Bounds, Model
from solver.formulas import Scope, Source, compile_formulas
from solver.grg.basis import BasisChooser
from solver.grg.progress import Progress
from solver.grg.workspace import Workspace
from solver.options import Options
from tests.solver.grg.problems import (
    BEALE,
    ELLIPSOID,
    ELLIPSOID_X,
    HS71,
    ROSENBROCK,
    bowl,
    minimize,
    run,
    satisfy,
    trace,
)

QUASI = {"hessian": "quasi-newton"}


def counts(problem, **options):
    result = run(problem, **options)
    assert result.inform == 0
    return Counter(result.statistics)


def path(problem, **options):
    result, iterations = trace(problem, **options)
    assert result.inform == 0
    return tuple(iteration.objective for iteration in iterations)


def worst_residual(iterations):
    return max(abs(iteration.x**2 @ [1, 2, 5] - 1) for iteration in iterations)


def test_epnewt_is_how_far_a_row_may_miss():
    assert run(satisfy("x >= 1", x=0.995), epnewt=0.01).x == [0.995]
    assert run(satisfy("x >= 1", x=0.995), epnewt=0.001).x == pytest.approx([1])
    assert 1e-6 < worst_residual(trace(ELLIPSOID, epnewt=0.01)[1]) <= 0.01
    assert worst_residual(trace(ELLIPSOID, epnewt=1e-13)[1]) <= 1e-13


def test_epinit_is_loose_at_first_and_epnewt_at_last():
    result, iterations = trace(ELLIPSOID, epinit=0.1, epnewt=1e-8)
    assert 1e-4 < worst_residual(iterations) <= 0.1
    assert result.max_violation <= 1e-8
    assert result.x == pytest.approx(ELLIPSOID_X, abs=1e-6)


def test_epstop_ends_the_run_at_that_error():
    loose, tight = run(ELLIPSOID, epstop=0.01), run(ELLIPSOID, epstop=1e-10)
    assert tight.kkt_error <= 1e-10 < loose.kkt_error <= 0.01
    assert loose.statistics["iterations"] < tight.statistics["iterations"]


def test_nstop_counts_small_changes():
    problem = minimize("1e6 + 100*(y - x^2)^2 + (1 - x)^2", x=-1.2, y=1)
    results = [run(problem, nstop=searches) for searches in (2, 5)]
    assert [(result.inform, result.statistics["iterations"]) for result in results] == [(1, 2), (1, 5)]


def test_epboun_puts_a_variable_on_a_bound_that_it_nears():
    problem = minimize("(x - 0.02)^2", x=(0, 1, None))
    assert run(problem).x_status == ["superbasic"]
    assert run(problem, epboun=0.05).x_status == ["at lower"]


def test_funpr_is_how_closely_rows_are_held():
    assert worst_residual(trace(ELLIPSOID, funpr=1e-13)[1]) < 1e-11 < worst_residual(trace(ELLIPSOID, funpr=1e-6)[1])


def test_limser_p1_limits_phase_one_alone():
    assert run(satisfy("exp(x) == 2", x=20), limser_p1=2).inform == 3
    assert run(ROSENBROCK, limser_p1=2).inform == 0


def test_itlim_shortens_steps_that_need_more_newton_iterations():
    assert counts(ELLIPSOID, itlim=2)["iterations"] > 2 * counts(ELLIPSOID)["iterations"]


def test_ph1eps_lets_the_objective_choose_among_feasible_points():
    problem = minimize("1 + 5*x + y", "x + y >= 2", x=(0, 0, None), y=(0, 0, None))

    def first_feasible(**options):
        return next(iteration.objective for iteration in trace(problem, **options)[1] if iteration.phase == 2)

    assert first_feasible() == pytest.approx(7)
    assert first_feasible(ph1eps=0.1) == pytest.approx(3)


def test_iquad_saves_newton_iterations_on_a_parabola():
    problem = minimize("(x - 3)^2 + 0.1*y", "y + 0.01*y^2 == x^2", x=0, y=0)
    assert counts(problem, iquad=1, **QUASI)["newton_iterations"] < counts(problem, **QUASI)["newton_iterations"]


def test_each_modcg_method_takes_its_own_path_to_the_minimum():
    paths = [path(bowl(8), maxhes=0, modcg=method) for method in range(1, 7)]
    assert len(set(paths)) == 6
    assert [objectives[-1] for objectives in paths] == pytest.approx([0] * 6, abs=1e-8)


@pytest.mark.parametrize("method", [4, 5, 6])
def test_conjugate_directions_do_not_crawl_where_the_objective_cancels_to_zero(method):
    random = np.random.default_rng(0)
    for size in random.integers(4, 14, 30).tolist():
        problem = bowl(size)
        problem["variables"][0]["start"] = random.uniform(-1, 2, size).round(1).tolist()
        assert path(problem, maxhes=0, modcg=method)[-1] == pytest.approx(0, abs=1e-10)


def test_maxhes_is_where_bfgs_gives_way():
    assert path(bowl(8), maxhes=8) == path(bowl(8), **QUASI)
    assert path(bowl(8), maxhes=7) == path(bowl(8), maxhes=0) != path(bowl(8), **QUASI)


def test_maxcg_lengthens_the_memory():
    assert len(path(bowl(8), maxhes=0, maxcg=30)) < len(path(bowl(8), maxhes=0, maxcg=2))


def test_hscale_scales_the_first_matrix_of_limited_memory_bfgs_alone():
    assert path(bowl(8), maxhes=0, hscale=0) != path(bowl(8), maxhes=0, hscale=1)
    assert path(bowl(8), maxhes=0, modcg=2, hscale=0) == path(bowl(8), maxhes=0, modcg=2, hscale=1)


def test_iscale_0_takes_steps_in_the_users_units():
    problem = minimize("-x", x=(0, 1000, 5000))
    assert trace(problem, iscale=0)[1][1].x == pytest.approx([1001], rel=1e-4)
    assert trace(problem, iscale=1)[1][1].x > 1500


def test_isclag_scales_again():
    assert counts(ROSENBROCK, iscale=1)["scalings"] == 1
    again = counts(ROSENBROCK, iscale=1, isclag=5)
    assert again["scalings"] == 1 + again["iterations"] // 5


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
def test_multsb_0_meets_one_bound_in_each_search(hessian):
    problem = minimize("(x - 9)^2 + (y - 9)^2 + (z - 9)^2", x=(0, 1, 1.01), y=(0, 1, 1.02), z=(0, 1, 1.03))
    assert counts(problem, hessian=hessian, multsb=1)["iterations"] == 1
    assert counts(problem, hessian=hessian, multsb=0)["iterations"] == 3


@pytest.mark.parametrize(("hard", "crosses"), [(0, True), (1, False)])
def test_hrdbnd_keeps_newtons_method_within_the_bounds(hard, crosses):
    seen = []

    def functions(x):
        seen.append(x[1])
        return [x[1] + x[0] ** 2, -x[0]]

    def jacobian(x):
        return [[2 * x[0], 1], [-1, 0]]

    problem = {"xlb": [-5, 0.5], "xub": [5, 5], "xx": [0, 1], "glb": [1, 0], "gub": [1, 0], "nobj": -1}
    result = run({**problem, "functions": functions, "jacobian": jacobian}, hrdbnd=hard)
    assert result.x == pytest.approx([0.5**0.5, 0.5])
    assert (min(seen) < 0.5) == crosses


def test_epspiv_rejects_small_pivots():
    problem = minimize("x + (y - 1)^2", "x + 0.001*y >= 1.001", x=(1, 1, None), y=1)
    assert run(problem, limser=0).x_status[1] == "basic"
    assert run(problem, limser=0, epspiv=0.01).x_status[1] == "superbasic"


def test_pivpct_keeps_a_basis_whose_pivots_are_good_enough():
    assert counts(ELLIPSOID, pivpct=1e-4)["basis_changes"] < counts(ELLIPSOID, pivpct=1)["basis_changes"]


def test_cndtol_chooses_an_ill_conditioned_basis_afresh():
    assert counts(ELLIPSOID)["ill_conditioned_bases"] == 0
    assert path(ELLIPSOID, pivpct=1e-4, cndtol=2) != path(ELLIPSOID, pivpct=1e-4)


def test_fixpiv_raises_pivpct_after_an_ill_conditioned_basis():
    fixed, adapted = (counts(ELLIPSOID, pivpct=0.1, cndtol=1.5, fixpiv=flag) for flag in (0, 1))
    assert adapted["ill_conditioned_bases"] < fixed["ill_conditioned_bases"]


@pytest.mark.parametrize("hessian", ["exact", "quasi-newton"])
def test_idglim_brings_on_the_perturbation_of_epdeg(hessian):
    assert counts(BEALE, hessian=hessian)["bound_perturbations"] == 0
    perturbed = run(BEALE, hessian=hessian, idglim=0)
    assert (perturbed.inform, perturbed.statistics["bound_perturbations"]) == (0, 1)
    assert perturbed.x == pytest.approx([1, 0, 1, 0])
    assert run(BEALE, hessian=hessian, idglim=0, epdeg=0).inform == 6


def cone(seed):
    """A linear program whose start, the origin, lies on all of its many rows."""
    random = np.random.default_rng(seed)
    return {
        "parameters": {"A": random.normal(size=(12, 8)).tolist(), "c": random.normal(size=8).tolist()},
        "variables": [{"name": "x", "shape": 8, "lower": 0, "upper": 1}],
        "objective": {"minimize": "dot(c, x)"},
        "constraints": ["A @ x <= 0"],
    }


def test_mxtabu_changes_the_degenerate_pivots_but_not_the_end():
    usual, other = ([path(cone(seed), **QUASI, **given) for seed in range(12)] for given in ({}, {"mxtabu": 0}))
    assert usual != other
    assert [objectives[-1] for objectives in other] == pytest.approx([objectives[-1] for objectives in usual], abs=1e-8)


@pytest.mark.parametrize(("patience", "replaced"), [(0, False), (1, True)])
def test_ibvblm_is_how_long_a_basic_variable_on_a_bound_is_up_for_replacement(patience, replaced):
    formulas = compile_formulas(Scope({"x": (2,)}), [Source("x[0] + 0.2*x[1]", "")], None, Limits())
    row = np.array([1.0])
    model = Model(formulas.functions, Bounds(np.zeros(2), np.full(2, np.inf)), Bounds(row, row), np.array([0.0, 5.0]))
    options = Options(named=frozenset({"ibvblm"}), basic_at_bound_limit=patience)
    workspace = Workspace(model, Progress(model, options))
    chooser = BasisChooser(workspace, allows_orthogonal=False)
    with np.errstate(all="ignore"):
        linearization = workspace.linearize(workspace.form.point_at(model.start))
    stuck = chooser.refreshed(None, linearization).exchanged(1, 0)
    assert chooser.refreshed(stuck, linearization).basic.tolist() == [not replaced, replaced, False]


def test_each_print_level_adds_notes():
    lines = [sum(len(iteration.notes) for iteration in trace(HS71, ipr=level)[1]) for level in range(1, 7)]
    assert lines[0] == 0
    assert lines == sorted(set(lines))
