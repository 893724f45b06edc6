"""Determinants, inverses and linear systems. Where the matrix varies, the elimination itself is recorded."""

from functools import reduce

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import Nodes
from solver.formulas.language import sums
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of
from solver.formulas.language.conditions import where
from solver.formulas.language.functions.sorting import has_rank
from solver.formulas.language.source import FormulaError, describe_shape

_LARGEST_EXPANDED = 4
"""Cofactors divide by nothing, so they serve singular matrices too. In larger ones they lose too many digits."""
_LARGEST_VARYING = 50
_NOISE = 1e-14
"""A pivot that has cancelled to this share of its terms is rounding error."""


def dot(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    return sums.matrix_product(arithmetic, a, b) if shape_of(a) and shape_of(b) else arithmetic.multiply(a, b)


def determinant(arithmetic: Arithmetic, matrix: Value) -> Value:
    size = _size(arithmetic, matrix)
    if is_constant(matrix):
        return float(np.linalg.det(matrix))
    if size <= _LARGEST_EXPANDED:
        return _by_cofactors(arithmetic, matrix)
    rows, sign = _eliminate(arithmetic, matrix, solving=False)
    return reduce(arithmetic.multiply, [row.item(0) for row in rows], sign)


def inverse(arithmetic: Arithmetic, matrix: Value) -> Value:
    return solve(arithmetic, matrix, np.eye(_size(arithmetic, matrix)))


def solve(arithmetic: Arithmetic, matrix: Value, right: Value) -> Value:
    size = _size(arithmetic, matrix)
    shape = shape_of(right)
    if shape[:1] != (size,) or len(shape) > 2:
        raise FormulaError(f"a system of {size} equations cannot have a right side of {describe_shape(shape)}")
    if is_constant(matrix):
        try:
            if is_constant(right):
                return np.linalg.solve(matrix, right)
            return sums.matrix_product(arithmetic, np.linalg.inv(matrix), right)
        except np.linalg.LinAlgError:
            raise FormulaError("the matrix is singular") from None
    rows, _ = _eliminate(arithmetic, np.column_stack([matrix, arithmetic.as_nodes(right)]), solving=True)
    solution = np.empty((0, len(rows[0]) - size), dtype=np.int32)
    for known, row in enumerate(reversed(rows)):
        left = arithmetic.subtract(row[1 + known :], sums.matrix_product(arithmetic, row[1 : 1 + known], solution))
        solution = np.vstack([arithmetic.divide(left, row.item(0)), solution])
    return solution.reshape(shape)


def _size(arithmetic: Arithmetic, matrix: Value) -> int:
    shape = shape_of(matrix)
    if len(shape) != 2 or shape[0] != shape[1] or 0 in shape:
        raise FormulaError(f"this needs a square matrix, not {describe_shape(shape)}")
    if is_constant(matrix):
        arithmetic.missing.refuse(matrix)
    elif shape[0] > _LARGEST_VARYING:
        raise FormulaError(
            f"a matrix that varies may have up to {_LARGEST_VARYING} rows here; "
            "for a larger system, make the solution a variable u with the constraint A @ u == b"
        )
    return shape[0]


def _by_cofactors(arithmetic: Arithmetic, matrix: Nodes) -> Value:
    size = len(matrix)
    if size == 1:
        return matrix.item()
    minors = np.array([_by_cofactors(arithmetic, np.delete(matrix[1:], column, axis=1)) for column in range(size)])
    return sums.total(arithmetic, arithmetic.multiply(matrix[0], minors), (-1.0) ** np.arange(size))


def _eliminate(arithmetic: Arithmetic, matrix: Nodes, *, solving: bool) -> tuple[list[Nodes], Value]:
    """The rows of the triangle, each from its diagonal on, and the sign of the exchanges.

    The pivots are chosen anew at each point. The results do not depend on that choice, so it is no kink.
    """
    rows: list[Nodes] = []
    sign = 1.0
    # Each row is led by the multiples of the earlier pivots' rows that have been taken from it.
    for done in range(len(matrix)):
        row = matrix[0].copy()
        if len(matrix) > 1:
            is_pivot = has_rank(arithmetic, arithmetic.multiply(matrix[:, done], matrix[:, done]), len(matrix) - 1)
            row = sums.total(arithmetic, arithmetic.apply(Op.IF_TRUE, is_pivot, matrix.T))
        # A determinant keeps even a pivot that is noise, for its slope.
        if solving and done:
            above = np.array([earlier[done - k] for k, earlier in enumerate(rows)])
            row[done] = _unless_noise(arithmetic, row.item(done), arithmetic.multiply(row[:done], above))
        rows.append(row[done:])
        if len(matrix) > 1:
            others = where(arithmetic, is_pivot[1:, None], matrix[0], matrix[1:])
            ratios = arithmetic.divide(others[:, done : done + 1], row.item(done))
            rest = arithmetic.subtract(others[:, done + 1 :], arithmetic.multiply(ratios, row[done + 1 :]))
            matrix = np.hstack([others[:, :done], ratios, rest])
            sign = arithmetic.multiply(sign, arithmetic.add(-1.0, is_pivot.item(0), 2.0))
    return rows, sign


def _unless_noise(arithmetic: Arithmetic, pivot: Value, terms: Nodes) -> Value:
    """Otherwise 0, so that a singular system has no solution instead of an arbitrary one."""
    noise = sums.total(arithmetic, arithmetic.multiply(terms, terms), _NOISE**2)
    # By rank, since a comparison would be taken for a jump to search along.
    is_larger = has_rank(arithmetic, np.array([noise, arithmetic.multiply(pivot, pivot)], dtype=np.int32), 1)
    return arithmetic.apply(Op.IF_TRUE, is_larger.item(1), pivot)
