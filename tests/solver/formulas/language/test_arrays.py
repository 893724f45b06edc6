import random

import numpy as np
import pytest

from solver.base.errors import TooLargeError
from tests.solver.formulas.support import (
    assert_close,
    assert_derivatives_match_differences,
    assert_same_functions,
    by_numpy,
    compiled,
    faults,
    model_as_written,
    random_formula,
)

POINT = np.random.default_rng(1).uniform(0.5, 1.5, 17)
PARAMETERS = {"A": np.arange(12.0).reshape(3, 4) - 3, "w": np.array([1.0, 0, -2, 3]), "k": np.array([3, 0, 0, -2])}
SCOPE = {"variables": {"s": (), "v": (4,), "M": (3, 4)}, "parameters": PARAMETERS}


@pytest.mark.parametrize(
    "text",
    [
        *("v[3]*v[-1] + M[1, 2]*M[2][0]", "v[1:] - v[:-1]**2", "v[::-2]*s", "M[1:-1, 2:]**s", "M[:, 0]*M[0, :3]"),
        *("v[k]*v", "M[[0, 2], k[:2]]", "w[k]*v", "v[:, None]*v[None, :]", "M*v + A/s", "M.T*M[:, 1]"),
        *("sum(M**2)", "sum(M*v, 0)**2", "sum(M, 1)**2", "sum(M, axis=-1)", "sum(A, 0)*v", "sum(v[:0]) + s"),
        *("mean(M)**2", "mean(M, 0)", "prod(v)", "prod(M, 0)", "prod(w + 3)*s", "max(v)", "min(M, axis=1)"),
        *("dot(v, v)", "dot(w, v)", "dot(s, v)", "A @ v", "M @ w", "M @ v", "v @ A.T", "v @ (A.T @ A) @ v"),
        *("M @ A.T", "A.T @ M", "M @ transpose(M)", "maximum(v, 1)", "where(v > 1, v**2, w)", "where(w > 0, v*s, 7)"),
    ],
)
def test_arrays_behave_as_in_numpy(text):
    expected = by_numpy(text, s=POINT[0], v=POINT[1:5], M=POINT[5:].reshape(3, 4), **PARAMETERS)
    formulas = compiled(None, [text], **SCOPE)
    assert formulas.shapes == [np.shape(expected)]
    assert_close(formulas.functions.values(POINT)[:-1], np.ravel(expected))
    assert_derivatives_match_differences(model_as_written(formulas, POINT))


@pytest.mark.parametrize("seed", range(25))
def test_an_array_formula_agrees_with_its_scalar_expansion(seed):
    form = random_formula(random.Random(seed), ["{a}", "{b}", "{c}", "s"], depth=4) + " + {a}"
    array = form.format(a="v[1:]", b="v[:-1]", c="w[:3]")
    scalars = [form.format(a=f"v{i + 1}", b=f"v{i}", c=f"({PARAMETERS['w'][i]})") for i in range(3)]
    assert_same_functions(
        compiled(f"sum({array})^2", [array], variables={"s": (), "v": (4,)}, parameters=PARAMETERS),
        compiled(f"({' + '.join(scalars)})^2", scalars, variables=dict.fromkeys(["s", "v0", "v1", "v2", "v3"], ())),
        POINT[:5],
    )


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("sum(v + v[1:])", 7, "shape [4] and shape [3] do not fit"),
        ("v[4]", 2, "from 0 to 3"),
        ("sum(M[k])", 6, "Subscript 3 is out of range"),
        ("v[1.5]", 2, "whole number"),
        ("v[s]", 2, "cannot depend on the variables"),
        ("v[0, 0]", 2, "Too many"),
        ("s[0]", 2, "not an array"),
        ("sum(v[::0])", 8, "step"),
        ("sum(v @ A)", 7, "inner lengths 4 and 3"),
        ("s @ v", 3, "vectors and matrices"),
        ("sum(M, 2)", 1, "no axis 2"),
        ("max(v[:0])", 1, "empty"),
        ("sum([s, v])", 5, "cannot mix"),
        ("v^2", 1, "sum(...)"),
        ("v0", 1, "v[0]"),
    ],
)
def test_shapes_that_do_not_fit_are_explained(text, column, words):
    (fault,) = faults(text, **SCOPE)
    assert fault.column == column
    assert words in fault.message


@pytest.mark.parametrize(
    "text", ["sum(v[:, None]*v)", "sum(p[:, None]*p)", "sum(p[:, None] @ p[None, :])", "sum(G[p[:, None], p])"]
)
def test_the_element_limit_comes_before_the_memory_is_spent(text):
    with pytest.raises(TooLargeError, match="GRG_MAX_ELEMENTS"):
        compiled(text, variables={"v": (200_000,), "G": (2, 2)}, parameters={"p": np.zeros(200_000)})
