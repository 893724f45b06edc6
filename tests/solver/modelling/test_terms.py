import numpy as np
import pytest

from tests.solver.problems import minimizing, solved


@pytest.mark.parametrize(("kderiv", "passes"), [(0, 1), (1, 2)])
def test_a_long_sum_takes_a_few_evaluations_for_each_jacobian(kderiv, passes):
    objective = "3 + sum((x - 2)^2) + sum((x[1:] - x[:-1])^2) - sum(x)/2"
    result = solved(minimizing(objective, "x[1:]*x[:-1] <= 9", x={"shape": 300, "start": 1}), kderiv=kderiv)
    assert result.x == pytest.approx(np.full(300, 2.25), abs=1e-3)
    assert result.statistics["difference_evaluations"] == 2 * passes * result.statistics["jacobian_evaluations"]
    assert result.statistics["jacobian_nonzeros"] == 300 + 2 * 299


def test_an_objective_that_is_one_wide_term_takes_one_evaluation_for_each_variable():
    result = solved(minimizing("exp(mean((x - 2)^2))", x={"shape": 50, "start": 1}), kderiv=0)
    assert result.x == pytest.approx(np.full(50, 2.0), abs=1e-3)
    assert result.statistics["difference_evaluations"] >= 50 * result.statistics["jacobian_evaluations"]
