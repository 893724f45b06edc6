import numpy as np
import pytest

from solver.linalg.fill import minimum_degree, nested_dissection
from solver.linalg.ordering import _elimination_tree, plan_elimination


def cube(side):
    """One triangle of a solid grid, with the diagonal."""
    index = np.arange(side**3).reshape(side, side, side)
    pairs = [(index, index), (index[1:], index[:-1]), (index[:, 1:], index[:, :-1]), (index[..., 1:], index[..., :-1])]
    return index.size, *(np.concatenate([pair[k].ravel() for pair in pairs]) for k in range(2))


def work(order, rows, columns):
    counts = _elimination_tree(order, rows, columns)[1]
    return counts @ counts


@pytest.mark.parametrize("ordering", [minimum_degree, nested_dissection])
def test_an_order_is_a_permutation_that_saves_work(ordering):
    size, rows, columns = cube(10)
    order = ordering(size, rows, columns)
    assert sorted(order) == list(range(size))
    assert work(order, rows, columns) < 0.5 * work(np.arange(size), rows, columns)


def test_a_solid_grid_is_dissected():
    size, rows, columns = cube(18)
    planned = plan_elimination(size, rows, columns).order
    assert work(planned, rows, columns) < 0.8 * work(minimum_degree(size, rows, columns), rows, columns)


def test_a_crowded_row_comes_last():
    for size in (40, 4000):
        others = np.arange(1, size)
        assert 0 in minimum_degree(size, others, np.zeros_like(others))[-2:]
