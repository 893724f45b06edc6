import numpy as np
import pytest
from scipy import sparse

import solver
from solver.base.errors import InvalidProblemError, TooLargeError
from tests.solver.formulas.support import assert_same_functions, compiled

A = sparse.coo_array(([1.0, 2, -3, 4, 5, 0.5], ([0, 0, 2, 2, 0, 3], [0, 2, 1, 2, 2, 0])), (4, 3))
B = sparse.coo_array(([7.0, -1, 2], ([0, 1, 2], [2, 1, 0])), (4, 3))
SCOPE = {"variables": {"s": (), "v": (3,), "u": (4,), "M": (3, 2)}, "definitions": {"W": "u[:, None]*A"}}
KEEP_IT_SPARSE = [
    *("A @ v", "u @ A", "A.T @ u", "transpose(A) @ u", "dot(A, v)", "A @ M", "M.T @ A.T", "-A @ v", "(A*s/2) @ v"),
    *("v @ (A.T @ W) @ v", "(A - 2*B + W) @ v", "(A*B) @ v", "sum(A*v, 1)", "sum(W^2, axis=0)", "sum(abs(A))*s"),
    *("A[1:, ::2] @ v[1:]", "A[[0, 2]] @ v", "A[2] @ v", "u @ W[:, 2]", "A[0, 2]*s", "W[[0, 1], [2, 2]]", "len(A)*s"),
    *("A[arange(len(A)) < 3, :] @ v", "A @ arange(len(v)) + u"),
]


@pytest.mark.parametrize("text", [*KEEP_IT_SPARSE, "A + s", "exp(W)", "max(A, 1)*s", "A <= s", "W", "A[:, None]*s"])
def test_a_sparse_matrix_means_what_the_full_one_does(text):
    first = compiled(None, [text], parameters={"A": A, "B": B}, **SCOPE)
    second = compiled(None, [text], parameters={"A": A.toarray(), "B": B.toarray()}, **SCOPE)
    assert first.shapes == second.shapes
    assert_same_functions(first, second, np.random.default_rng(0).normal(size=14))


def test_cost_follows_the_entries():
    n = 3000
    scope = {
        "variables": {"s": (), "v": (n,), "u": (n,)},
        "definitions": SCOPE["definitions"],
        "parameters": {"A": sparse.eye_array(n, format="coo"), "B": sparse.eye_array(n, k=1, format="coo")},
        "max_elements": 30 * n,
    }
    for text in KEEP_IT_SPARSE:
        if "M" not in text and "::2" not in text:
            assert compiled(None, [text], **scope).functions.graph.size < 10 * n
    with pytest.raises(TooLargeError, match="fills in a sparse matrix"):
        compiled("sum(exp(A)*s)", **scope)


def _problem(matrix):
    return {
        "parameters": {"A": matrix},
        "variables": [{"name": "f", "shape": 2}],
        "constraints": ["A @ f == [6, 2]"],
    }


WRITTEN = {"shape": [2, 2], "rows": [0, 0, 1], "columns": [0, 0, 1], "values": [1, 2, 4]}


@pytest.mark.parametrize("matrix", [WRITTEN, sparse.csr_matrix([[3, 0], [0, 4]])])
def test_repeated_entries_add_up_and_python_may_pass_scipys_own(matrix):
    assert solver.solve(_problem(matrix)).x == pytest.approx([2, 0.5])


@pytest.mark.parametrize(
    ("change", "place", "message"),
    [
        ({"rows": [0, 1, 2]}, "rows/2", "from 0 to 1, not 2"),
        ({"columns": [0, 0.5, 1]}, "columns/1", "whole numbers"),
        ({"columns": [0, 1]}, "columns", "3 values, but 2 columns"),
        ({"shape": [2]}, "shape", "two whole numbers"),
        ({"values": None}, "values", "has no values"),
        ({"values": [1, None, 2]}, "values/1", "not null"),
        ({"cols": [0, 0, 1]}, "cols", "Did you mean 'columns'?"),
    ],
)
def test_faults_in_a_sparse_matrix(change, place, message):
    with pytest.raises(InvalidProblemError) as raised:
        solver.solve(_problem(WRITTEN | change))
    assert raised.value.faults[0].pointer == f"/parameters/A/{place}"
    assert message in raised.value.faults[0].message
