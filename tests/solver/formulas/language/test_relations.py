import numpy as np
import pytest
from numpy import inf

from solver.base.errors import TooLargeError
from tests.solver.formulas.support import compiled, faults


@pytest.mark.parametrize(
    ("text", "g", "lower", "upper"),
    [
        ("x + y <= 7", 5, -inf, 7),
        ("x + y > 2*cap", 5, 8, inf),
        ("7 >= x + y", 5, -inf, 7),
        ("1 ≤ x", 2, 1, inf),
        ("x*y = 6", 6, 6, 6),
        ("x == y + 1", -2, 0, 0),
        ("x <= z", -3, -inf, 0),
        ("1 <= x*z < cap", 10, 1, 4),
        ("cap >= x >= -1", 2, -1, 4),
        ("-1e30 <= x <= inf", 2, -inf, inf),
        ("(x <= 1)", 2, -inf, 1),
        ("cap <= 5", 4, -inf, 5),
    ],
)
def test_a_relation_gives_a_function_and_bounds(text, g, lower, upper):
    formulas = compiled(None, [text], parameters={"cap": 4})
    assert formulas.functions.values(np.array([2.0, 3, 5])).tolist() == [g, 0]
    assert (formulas.bounds.lower[0], formulas.bounds.upper[0]) == (lower, upper)
    assert formulas.is_relation == [True]


def test_rows_follow_the_shapes_and_bounds_broadcast():
    formulas = compiled(None, ["M <= [1, 2]", "M[0, 0]", "M[1, 1] >= [7, 8]"], variables={"M": (2, 2)})
    assert formulas.shapes == [(2, 2), (), (2,)]
    assert formulas.is_relation == [True, False, True]
    assert formulas.functions.values(np.arange(4.0)).tolist() == [0, 1, 2, 3, 0, 3, 3, 0]
    assert formulas.bounds.upper.tolist() == [1, 2, 1, 2, inf, inf, inf]
    assert formulas.bounds.lower.tolist() == [-inf] * 5 + [7, 8]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x != 1", "differs from"),
        ("x =< 1", "write <="),
        ("0 <= x >= 1", "chain"),
        ("y <= x <= 1", "two constraints"),
        ("2 <= x <= 1", "lower bound 2 is above the upper bound 1"),
        ("x <= log(-1)", "undefined"),
        ("x >= inf", "infinite bound"),
        ("x > 0 & y > 0", "constraint of its own"),
        ("[x, y][2:] <= 1", "no rows"),
    ],
)
def test_a_relation_that_cannot_be_a_row_is_refused(text, words):
    assert words in faults(None, [text])[0].message


def test_rows_have_a_limit():
    with pytest.raises(TooLargeError, match=r"/constraints/1.*GRG_MAX_ROWS"):
        compiled(None, ["v >= 0", "v <= 1"], variables={"v": (6,)}, max_rows=11)
