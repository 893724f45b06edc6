"""Sparse matrices. An operation that keeps the zeros works on the entries alone; any other fills the matrix in."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from solver.base.model import Indices
from solver.formulas.graph.operators import Op
from solver.formulas.language import arrays, sums
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.source import LimitError, Shape, describe_shape


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """No two entries share a place. `values` are constants or nodes."""

    shape: Shape
    rows: Indices
    columns: Indices
    values: Value

    @staticmethod
    def of(matrix: sparse.sparray) -> "SparseMatrix":
        entries = sparse.coo_array(matrix, dtype=np.float64, copy=True)
        entries.sum_duplicates()
        return SparseMatrix(entries.shape, entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data)

    def transposed(self) -> "SparseMatrix":
        return SparseMatrix(self.shape[::-1], self.columns, self.rows, self.values)

    def holding(self, numbers: Value) -> sparse.csr_array:
        return sparse.csr_array((numbers, (self.rows, self.columns)), self.shape)


def filled_in(arithmetic: Arithmetic, value: Value) -> Value:
    """A sparse matrix as an array; any other value as it is."""
    if type(value) is not SparseMatrix:
        return value
    try:
        arithmetic.require_room(value.shape[0] * value.shape[1])
    except LimitError as error:
        raise LimitError(f"this fills in a sparse matrix of {describe_shape(value.shape)}, so {error}") from None
    array = np.full(value.shape, 0.0 if is_constant(value.values) else arithmetic.as_nodes(0.0))
    array[value.rows, value.columns] = value.values
    return array


def operate(arithmetic: Arithmetic, action: str, otherwise: Callable[..., Value], a: Value, b: Value) -> Value:
    """A binary operator, which `otherwise` applies to arrays."""
    if SparseMatrix not in (type(a), type(b)):
        return otherwise(a, b)
    if action == "@":
        return _product(arithmetic, a, b)
    if type(a) is type(b) and a.shape == b.shape and action in ("+", "-"):
        return _sum(arithmetic, a, b if action == "+" else negate(arithmetic, b))
    if action == "*" and type(a) is not SparseMatrix:
        a, b = b, a
    keeps_zeros = action in ("*", "/") or (action == "^" and type(b) is float and b > 0)
    if type(a) is SparseMatrix and keeps_zeros and arrays.broadcasts_to(shape_of(b), a.shape):
        return replace(a, values=arithmetic.expanded(otherwise(a.values, _at_entries(arithmetic, b, a))))
    return otherwise(filled_in(arithmetic, a), filled_in(arithmetic, b))


def negate(arithmetic: Arithmetic, matrix: SparseMatrix) -> SparseMatrix:
    return replace(matrix, values=arithmetic.negate(matrix.values))


def index(arithmetic: Arithmetic, matrix: SparseMatrix, subscripts: Sequence[Value]) -> Value:
    """Picking rows and columns leaves it sparse."""
    if len(subscripts) > 2 or any(each is None or len(shape_of(each)) > 1 for each in subscripts):
        return arrays.index(arithmetic, filled_in(arithmetic, matrix), subscripts)
    arithmetic.require_room(sum(matrix.shape))
    both = [*subscripts, slice(None)][:2]
    rows, columns = (
        np.asarray(arrays.index(arithmetic, np.arange(float(length)), [subscript]))
        for length, subscript in zip(matrix.shape, both, strict=True)
    )
    arithmetic.missing.refuse(rows, columns)
    rows = rows.astype(np.int64)
    columns = columns.astype(np.int64)
    places = matrix.holding(np.arange(1, len(matrix.rows) + 1))
    if slice not in map(type, both):
        shape = arithmetic.broadcast(rows, columns)
        found = places[np.broadcast_to(rows, shape).ravel(), np.broadcast_to(columns, shape).ravel()]
        found = found.toarray() if sparse.issparse(found) else found
        return unwrapped(arrays.joined(arithmetic, [0.0, matrix.values])[found].reshape(shape))
    arithmetic.require_room(int(np.diff(places.indptr)[rows].sum()))
    places = places[rows.ravel()]
    arithmetic.require_room(int(np.bincount(places.indices, minlength=matrix.shape[1])[columns].sum()))
    picked = SparseMatrix.of(places[:, columns.ravel()])
    part = replace(picked, values=matrix.values[picked.values.astype(np.int64) - 1])
    return part if rows.ndim and columns.ndim else filled_in(arithmetic, part).ravel()


def call(arithmetic: Arithmetic, name: str, arguments: Sequence[Value]) -> Value:
    """None unless the function of that name has a use for sparsity here. Keywords count as further arguments."""
    matrix, *others = arguments
    if name == "dot" and len(others) == 1 and all(map(shape_of, arguments)):
        return _product(arithmetic, *arguments)
    if type(matrix) is not SparseMatrix:
        return None
    if name == "sum" and len(others) == 1 and type(others[0]) is float and others[0] in (0, 1, -1, -2):
        matrix = matrix if others[0] % 2 else matrix.transposed()
        return sums.totals_by_index(arithmetic, matrix.rows, matrix.values, matrix.shape[0])
    match None if others else name:
        case "sum":
            return sums.total(arithmetic, matrix.values)
        case "abs":
            return replace(matrix, values=arithmetic.apply(Op.ABS, matrix.values))
        case "transpose":
            return matrix.transposed()
        case "len":
            return float(matrix.shape[0])
    return None


def _at_entries(arithmetic: Arithmetic, value: Value, matrix: SparseMatrix) -> Value:
    if type(value) is SparseMatrix and value.shape == matrix.shape:
        shape, places = _places(matrix, value)
        own = sums.totals_by_index(arithmetic, places[len(matrix.rows) :], value.values, len(shape))
        return own[places[: len(matrix.rows)]]
    value = arithmetic.expanded(filled_in(arithmetic, value))
    return np.broadcast_to(value, matrix.shape)[matrix.rows, matrix.columns] if shape_of(value) else value


def _places(a: SparseMatrix, b: SparseMatrix) -> tuple[Indices, Indices]:
    """The flat places that either has an entry in, and which of them each entry of `a` and then of `b` is."""
    flat = np.concatenate([each.rows * a.shape[1] + each.columns for each in (a, b)])
    return np.unique(flat, return_inverse=True)


def _sum(arithmetic: Arithmetic, a: SparseMatrix, b: SparseMatrix) -> SparseMatrix:
    flat, places = _places(a, b)
    values = sums.totals_by_index(arithmetic, places, arrays.joined(arithmetic, [a.values, b.values]), len(flat))
    return SparseMatrix(a.shape, flat // a.shape[1], flat % a.shape[1], values)


def _product(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    sums.check_matrix_product(shape_of(a), shape_of(b))
    if type(a) is type(b):
        return _product_of_sparse(arithmetic, a, b)
    if type(a) is SparseMatrix:
        return _times_transposed(arithmetic, arithmetic.expanded(b).T, a).T
    return _times_transposed(arithmetic, arithmetic.expanded(a), b.transposed())


def _times_transposed(arithmetic: Arithmetic, array: Value, matrix: SparseMatrix) -> Value:
    arithmetic.require_room(array[..., :1].size * len(matrix.rows))
    terms = array[..., matrix.columns]
    weights = matrix.values
    if not is_constant(weights):
        terms = arithmetic.multiply(terms, weights)
        weights = 1.0
    return sums.totals_by_index(arithmetic, matrix.rows, terms, matrix.shape[0], weights)


def _product_of_sparse(arithmetic: Arithmetic, a: SparseMatrix, b: SparseMatrix) -> SparseMatrix:
    by_row = np.argsort(b.rows, kind="stable")
    firsts, ends = (np.searchsorted(b.rows[by_row], a.columns, side=side) for side in ("left", "right"))
    counts = ends - firsts
    arithmetic.require_room(int(counts.sum()))
    of_a = np.arange(len(counts)).repeat(counts)
    of_b = by_row[np.arange(len(of_a)) + (ends - counts.cumsum())[of_a]]
    width = b.shape[1]
    flat, places = np.unique(a.rows[of_a] * width + b.columns[of_b], return_inverse=True)
    values = sums.totals_by_index(arithmetic, places, arithmetic.multiply(a.values[of_a], b.values[of_b]), len(flat))
    return SparseMatrix((a.shape[0], width), flat // width, flat % width, values)
