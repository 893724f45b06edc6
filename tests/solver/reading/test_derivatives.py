import pytest

from solver import validate
from tests.solver.problems import BANDED, BANDED_COLUMNS, faults_of, minimizing, packed

PACKED = packed(BANDED_COLUMNS)
MIXED = minimizing("a + b^2 + sum(u) + u[1,0]*b", a=0, b=1, u={"shape": [2, 2]})


@pytest.mark.parametrize(
    ("jacobian", "pointer", "words"),
    [
        ({"columns": BANDED_COLUMNS[:3]}, "/jacobian/columns", "4 entries, one for each variable"),
        ({"columns": [*BANDED_COLUMNS[:3], [0]]}, "/jacobian/columns/3", "one for each function"),
        ({"columns": [*BANDED_COLUMNS[:3], [0, 0, 1, "2*z"]]}, "/jacobian/columns/3/3", "'z'"),
        ({"columns": BANDED_COLUMNS, "grad": []}, "/jacobian", "either columns"),
        (PACKED | {"jgrad": [0, 3, 7, 12]}, "/jacobian/jgrad", "one more than the variables"),
        (PACKED | {"jgrad": [0, 7, 3, 10, 12]}, "/jacobian/jgrad", "must climb"),
        (PACKED | {"igrad": [4, *PACKED["igrad"][1:]]}, "/jacobian/igrad/0", "from 0 to 3"),
        (PACKED | {"igrad": [1, *PACKED["igrad"][1:]]}, "/jacobian/igrad/1", "repeated in column 0"),
    ],
)
def test_a_malformed_jacobian(jacobian, pointer, words):
    faults = faults_of(BANDED | {"jacobian": jacobian})
    assert list(faults) == [pointer]
    assert words in faults[pointer].message


def test_true_claims_of_linearity_change_nothing():
    assert validate(MIXED | {"linear": ["a", 2, "3", "u[1, 1]"]}) == validate(MIXED)
    assert validate(MIXED)["linear_variables"] == ["a", "u[0,0]", "u[0,1]", "u[1,1]"]


@pytest.mark.parametrize(
    ("claim", "words"),
    [
        ("b", "'b' is not linear: the derivative of 'objective'"),
        (1, "'b' is not linear"),
        ("u", "'u[1,0]' is not linear"),
        ("uu", "Did you mean 'u'"),
        (6, "from 0 to 5"),
    ],
)
def test_a_false_claim_of_linearity_is_refused(claim, words):
    assert words in faults_of(MIXED | {"linear": ["a", claim]})["/linear/1"].message
