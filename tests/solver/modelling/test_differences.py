import numpy as np
import pytest

from solver.base.model import Bounds, full_pattern, pattern_at
from solver.modelling.differences import Differences, Scheme
from solver.modelling.grouping import group_columns

STEPS = {False: 2**-26, True: 6e-6}
both_schemes = pytest.mark.parametrize("central", [False, True])


def differentiate(function, x, central, lower=-np.inf, upper=np.inf, start=None):
    """The gradient of a scalar function, and the points at which it was evaluated."""
    x, visited = np.array(x, dtype=float), []

    def values(point):
        visited.append(point.copy())
        return np.array([function(point)])

    bounds = Bounds(np.full(len(x), lower, dtype=float), np.full(len(x), upper, dtype=float))
    scheme = Scheme(bounds, x if start is None else np.array(start), central, STEPS[central])
    differences = Differences(values, full_pattern((1, len(x))), np.ones(len(x), bool), np.zeros(len(x)), scheme)
    return differences.jacobian(x), np.array(visited)


@pytest.mark.parametrize(("central", "accuracy"), [(False, 1e-6), (True, 1e-9)])
@pytest.mark.parametrize("x", [[1.0, 2.0], [1.5, 1.5], [1 + 1e-9, 2 - 1e-9]])
def test_accuracy_holds_on_and_near_bounds_that_are_never_crossed(central, accuracy, x):
    gradient, visited = differentiate(lambda p: np.exp(p).sum(), x, central, lower=1, upper=2)
    assert gradient == pytest.approx(np.exp(x), rel=accuracy)
    assert 1 <= visited.min() <= visited.max() <= 2


@both_schemes
def test_a_narrow_box_and_a_fixed_variable(central):
    lower, upper = [1, 3], [1 + 1e-9, 3]
    gradient, visited = differentiate(lambda p: p[0] ** 2 * p[1], lower, central, lower, upper)
    assert gradient == pytest.approx([6, 0], rel=1e-5)
    assert ((lower <= visited) & (visited <= upper)).all()


@both_schemes
@pytest.mark.parametrize("unit", [1e-8, 1.0, 1e8])
def test_the_step_follows_the_units_of_a_variable(central, unit):
    gradient, _ = differentiate(lambda p: np.exp(p[0] / unit), [2 * unit], central, start=[unit])
    assert gradient * unit == pytest.approx([np.exp(2)], rel=1e-6)


@both_schemes
def test_a_start_that_merely_lies_near_zero_does_not_shrink_the_step(central):
    gradient, _ = differentiate(lambda p: (p[0] - 1) ** 2, [1e-10], central)
    assert gradient == pytest.approx([-2], rel=1e-6)


@both_schemes
def test_a_huge_variable_that_starts_at_zero_is_felt(central):
    gradient, _ = differentiate(lambda p: (p[0] / 1e9 - 1) ** 2 + p[1] ** 2, [0, 0], central)
    assert gradient[0] == pytest.approx(-2e-9, rel=1e-2)
    assert gradient[1] == pytest.approx(0, abs=1e-7)


@both_schemes
def test_an_undefined_neighbour_sends_the_step_the_other_way(central):
    gradient, _ = differentiate(lambda p: p[0] ** 2 if p[0] <= 3 else np.nan, [3], central)
    assert gradient == pytest.approx([6], rel=1e-4)


def test_a_chain_takes_two_evaluations_even_with_a_linear_row_over_everything():
    size, calls = 500, []
    x, weights = np.linspace(1, 2, size), np.arange(1.0, size + 1)
    exact = np.zeros((size, size))
    exact[range(size - 1), range(size - 1)], exact[range(size - 1), range(1, size)] = x[1:], x[:-1]
    exact[-1] = weights
    exact[-1, 0] += 2 * x[0]
    pattern = pattern_at(np.flatnonzero(exact), exact.shape)
    varying = (pattern.rows < size - 1) | (pattern.columns == 0)

    def values(point):
        calls.append(point)
        return np.append(point[1:] * point[:-1], weights @ point + point[0] ** 2)

    scheme = Scheme(Bounds(x - 1, x + 1), x, central=False, step=1e-5)
    differences = Differences(values, pattern, varying, np.where(varying, np.nan, exact[exact != 0]), scheme)
    assert differences.jacobian(x) == pytest.approx(exact[exact != 0], rel=1e-4)
    assert len(calls) == 1 + 2


def test_a_pass_is_abandoned_when_the_run_must_stop():
    x, calls = np.ones(50), []

    def values(point):
        calls.append(point)
        return np.array([point @ point])

    scheme = Scheme(Bounds(x - 1, x + 1), x, False, 1e-8, should_stop=lambda: len(calls) > 10)
    gradient = Differences(values, full_pattern((1, 50)), np.ones(50, bool), np.zeros(50), scheme).jacobian(x)
    assert (len(calls), np.isnan(gradient).sum()) == (11, 40)


@pytest.mark.parametrize("density", [0.02, 0.1, 0.9])
def test_columns_of_a_group_share_no_row(density):
    present = np.random.default_rng(0).random((40, 60)) < density
    groups = group_columns(pattern_at(np.flatnonzero(present), present.shape))
    assert ((groups >= 0) == present.any(axis=0)).all()
    assert all(present[:, groups == group].sum(axis=1).max() == 1 for group in range(groups.max() + 1))
