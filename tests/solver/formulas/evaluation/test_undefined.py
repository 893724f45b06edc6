import numpy as np
import pytest

from solver.base.errors import Fault
from tests.solver.formulas.support import compiled

POINT = np.array([0.0, -3, 1000])


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("1 + exp(log(y) + z)", 9, "log(-3) is undefined"),
        ("z + y/x", 6, "division by 0 is undefined"),
        ("y^0.5", 2, "the power (-3)^0.5 is undefined"),
        ("y^z", 2, "the power (-3)^1000 overflows"),
        ("sin(exp(z))", 5, "exp(1000) overflows"),
        ("where(y > 0, sqrt(y), arcsin(y))", 23, "arcsin(-3) is undefined"),
        ("z + y/(1 - 1)", 6, "division by 0 is undefined"),
        ("z*sqrt(-4)", 3, "sqrt(-4) is undefined"),
        ("y + sqrt(x)", 5, "sqrt(0) has no finite derivative"),
    ],
)
def test_the_operation_and_its_operand_are_named(text, column, message):
    assert compiled("x", ["y", text]).explain_undefined(POINT) == Fault("/constraints/1", message, column)


def test_the_place_is_the_definition_that_holds_the_operation():
    assert compiled("2*d", definitions={"d": "1 + log(y)"}).explain_undefined(POINT).pointer == "/definitions/d"


def test_nothing_is_said_of_a_branch_not_taken():
    assert compiled("where(y > 0, log(y) + sqrt(x), z)").explain_undefined(POINT) is None
