import random

import numpy as np
import pytest

from solver.formulas.evaluation import data_sums
from solver.formulas.graph import series
from solver.formulas.language import arithmetic
from tests.solver.formulas.support import (
    assert_close,
    assert_same_functions,
    compiled,
    hessian,
    model_as_written,
    random_formula,
)

T = np.linspace(0, 2, 2500)
DATA = {"parameters": {"t": T, "w": np.cos(T)}, "definitions": {"r": "x*exp(-y*t) + z^2 - w"}}
POINT = [0.7, 1.2, 0.4]


@pytest.fixture
def both_ways(monkeypatch):
    """Compiles formulas with their long data kept whole, in several blocks, and then element by element."""
    monkeypatch.setattr(data_sums, "_LONGEST_BLOCK", 1024)
    monkeypatch.setattr(series, "LONG_WITH_EDGES", 0)

    def compile_both(*formulas):
        whole = compiled(*formulas, **DATA)
        monkeypatch.setattr(arithmetic, "LONG", np.inf)
        return whole, compiled(*formulas, **DATA)

    return compile_both


@pytest.mark.parametrize(
    "text",
    [
        "sum(r^2)",
        "r @ r + w @ r",
        "sqrt(mean(r^2)) + sum(r*t)*x",
        "sum((r - mean(r))^2) + sum(r)",
        "sum(r^2 + (r^2)^2)",
        "sum(sqrt(x*t) + t^y + (z*t)^1 + (z*t)^0 + x*t*log(y*t))",
        "sum(1/(1 + exp(900*y*t)))",
        "sum(log(1 + exp(r))/(0*x + 2 + y*t))",
        *(f"sum({random_formula(random.Random(seed), [*'xyztwr'], depth=3)}*r)" for seed in range(8)),
    ],
)
def test_a_sum_over_long_data_is_one_node_with_the_same_derivatives(both_ways, text):
    whole, elements = both_ways(text)
    assert whole.functions.graph.size < 40
    assert_same_functions(whole, elements, POINT)


@pytest.mark.parametrize(
    "text", ["r[3]*sum(r[1:]^2)", "sum(abs(r))", "max(r)", "sum(where(t > 1, r, r^2))", "sum([r, r*t]^2)"]
)
def test_other_uses_get_the_elements(both_ways, text):
    assert_same_functions(*both_ways(text, ["r", "r <= 1"]), POINT)


@pytest.mark.parametrize("text", ["sum(r^2)", "mean(w*r^2) + x^3", "sum((x*t^y - w)*(x*t^y - w))", "sumsq(x^2*t - w)"])
def test_gauss_newton_is_the_same(both_ways, text):
    whole, elements = (hessian(model_as_written(each, POINT), method="gauss_newton") for each in both_ways(text))
    assert_close(whole, elements)


def test_a_linear_sum_is_known_to_be_linear():
    assert not compiled("sum(x*t + y)", **DATA).functions.varying.any()


def test_an_undefined_point_is_explained():
    fault = compiled("sum(r + sqrt(1.5 - x*t))", **DATA).explain_undefined(np.ones(3))
    assert fault.column == 9
    assert fault.message == f"sqrt({1.5 - T[T > 1.5][0]:.6g}) is undefined"
