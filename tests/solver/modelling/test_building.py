"""Each option that shapes the derivatives shows in what the engine is given."""

import numpy as np
import pytest

from solver import Limits
from solver.modelling.building import build_model
from solver.reading.forms import read_problem
from tests.solver.problems import BANDED, BANDED_COLUMNS, minimizing, packed

CUBE = minimizing("x^3", x=2)
PRODUCT = minimizing("x*y + (x - 1)^2", x=0, y=0)


def model_of(problem, **options):
    return build_model(read_problem(problem | {"options": options}, Limits()), should_stop=bool).model


def jacobian_of(problem, x=None, **options):
    model = model_of(problem, **options)
    pattern = model.functions.jacobian_pattern
    dense = np.zeros(pattern.shape)
    dense[pattern.rows, pattern.columns] = model.functions.jacobian(model.start if x is None else np.array(x))
    return dense


@pytest.mark.parametrize(
    ("options", "slope"),
    [
        ({}, 12),
        ({"pstep": 0.05}, 12 + 6 * 0.1 + 0.1**2),
        ({"pstep": 0.05, "kderiv": 1}, 12 + 0.1**2),
        ({"derivatives": "differences", "funpr": 0.0025}, 12 + 6 * 0.1 + 0.1**2),
    ],
)
def test_kderiv_pstep_and_funpr_set_the_truncation_error(options, slope):
    assert jacobian_of(CUBE, **options)[0, 0] == pytest.approx(slope, rel=1e-12)


def test_the_engine_is_told_how_far_to_trust_derivatives():
    errors = [
        model_of(CUBE, **options).functions.derivative_error
        for options in ({}, {"kderiv": 1}, {"kderiv": 0}, {"kderiv": 0, "funpr": 1e-6})
    ]
    assert errors == pytest.approx([0, 7.3e-11, 3e-8, 2e-3], rel=0.02)


@pytest.mark.parametrize(("options", "by_y"), [({}, 3), ({"ckzero": 0}, 0), ({"ckzero": 0, "fullj": 1}, 3)])
def test_ckzero_keeps_a_derivative_that_vanishes_at_the_start(options, by_y):
    assert jacobian_of(PRODUCT, [3.0, 0.0], kderiv=0, **options)[0] == pytest.approx([4, by_y], rel=1e-6)


@pytest.mark.parametrize("extra", [{}, {"jacobian": packed(BANDED_COLUMNS)}])
def test_fullj_stores_every_entry(extra):
    sizes = [len(model_of(BANDED | extra, fullj=full).functions.jacobian_pattern.rows) for full in (0, 1)]
    assert sizes == [12, 16]
    assert (jacobian_of(BANDED | extra, fullj=1) == jacobian_of(BANDED)).all()


@pytest.mark.parametrize(
    ("options", "small"), [({}, 1e-12), ({"aijtol": 1e-10}, 0), ({"aijtol": 1, "fullj": 1}, 1e-12)]
)
def test_aijtol_acts_when_named_unless_fullj_is_set(options, small):
    assert jacobian_of(minimizing("2*x + 1e-12*y", x=0, y=0), **options).tolist() == [[2, small]]


def test_a_supplied_jacobian_is_what_the_engine_gets():
    assert jacobian_of(CUBE | {"jacobian": {"columns": [["7*x"]]}}).tolist() == [[14]]


def test_a_linear_variables_derivative_is_computed_once():
    problem = minimizing("x^2 + y", x=1, y=1) | {"jacobian": {"columns": [["2*x"], ["y"]]}}
    assert jacobian_of(problem, [5.0, 5.0]).tolist() == [[10, 1]]


@pytest.mark.parametrize(
    ("options", "exact"), [({}, True), ({"hessian": "quasi-newton"}, False), ({"kderiv": 0}, False)]
)
def test_second_derivatives_are_built_only_for_an_exact_hessian(options, exact):
    assert (model_of(CUBE, **options).second_derivatives is not None) == exact
