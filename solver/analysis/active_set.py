"""The bounds and constraints that hold a solution in place, and the moves that they leave open."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from solver.base.model import Functions, Indices, Matrix, Vector
from solver.base.outcome import Outcome, Status

_DEPENDENT = 1e-10
_MOST_DENSE_ENTRIES = 4_000_000


class BindingSet(NamedTuple):
    """The engine's own choice. Of the rows, only equations can repeat each other."""

    free: Indices
    rows: Indices


def active_set(outcome: Outcome) -> BindingSet:
    return BindingSet(
        np.flatnonzero(outcome.x_status <= Status.SUPERBASIC), np.flatnonzero(outcome.g_status > Status.SUPERBASIC)
    )


def jacobian_matrix(functions: Functions, x: Vector) -> sparse.csr_array:
    pattern = functions.jacobian_pattern
    return sparse.csr_array((functions.jacobian(x), pattern.columns, pattern.row_starts), pattern.shape)


def open_moves(rows: sparse.csr_array, basic: Indices) -> Matrix | None:
    """A column for each superbasic variable: the move that the basic ones make with it to leave `rows` as they are.

    `basic` is tried first. None if it is no basis, and there are too many rows to look for another.
    """
    if len(basic) == rows.shape[0]:
        with suppress(RuntimeError):
            return _moves(rows, basic)
    if rows.shape[0] * rows.shape[1] > _MOST_DENSE_ENTRIES:
        return None
    dense = rows.toarray()
    for axis in (0, 1):
        norms = np.linalg.norm(dense, axis=axis, keepdims=True)
        dense /= np.where(norms > 0, norms, 1.0)
    independent = _independent_columns(dense.T)
    return _moves(rows[independent], _independent_columns(dense[independent], len(independent)))


def _independent_columns(matrix: Matrix, count: int | None = None) -> Indices:
    if not matrix.size:
        return np.empty(0, dtype=np.int64)
    triangle, order = linalg.qr(matrix, mode="r", pivoting=True)
    chosen: Indices = order[: np.count_nonzero(np.abs(triangle.diagonal()) > _DEPENDENT) if count is None else count]
    return chosen


def _moves(rows: sparse.csr_array, basic: Indices) -> Matrix:
    superbasic = np.setdiff1d(np.arange(rows.shape[1]), basic)
    moves = np.zeros((rows.shape[1], len(superbasic)))
    moves[superbasic, np.arange(len(superbasic))] = 1.0
    if len(basic) and len(superbasic):
        moves[basic] = -splu(rows[:, basic].tocsc()).solve(rows[:, superbasic].toarray())
    return moves
