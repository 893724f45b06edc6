"""The judge's own linear algebra on some rows and variables of a Jacobian, in the units of their sizes."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from solver.base.model import Mask, Matrix, Pattern, Vector

_DENSE_ENTRIES = 5000
# Singular values below this share of the largest belong to dependent rows.
_DEPENDENT = 1e-11


class ScaledRows:
    def __init__(self, pattern: Pattern, entries: Vector, sizes: Vector, rows: Mask, columns: Mask) -> None:
        """`rows` and `columns` say which to use; `rows` may leave out the objective's."""
        self._sizes = sizes
        self._rows = rows.nonzero()[0]
        self._columns = columns.nonzero()[0]
        kept = np.append(rows, False)[pattern.rows] & columns[pattern.columns] & np.isfinite(entries)
        i = (rows.cumsum() - 1)[pattern.rows[kept]]
        j = (columns.cumsum() - 1)[pattern.columns[kept]]
        scaled = entries[kept] * sizes[pattern.columns[kept]]
        self._norms = np.bincount(i, np.abs(scaled), len(self._rows)).astype(np.float64)
        self._norms[~(self._norms > 0)] = np.inf
        self._triplets = np.nan_to_num(scaled / self._norms[i]), (i, j)
        self._shape = len(self._rows), len(self._columns)
        self._is_dense = self._shape[0] * self._shape[1] <= _DENSE_ENTRIES

    def shortest_move(self, changes: Vector) -> Vector:
        """The move in x that changes the rows by these amounts, or comes nearest."""
        wanted = changes[self._rows] / self._norms
        move = np.zeros(len(self._sizes))
        if self._is_dense:
            move[self._columns] = self._inverse @ wanted
        else:
            move[self._columns] = self._factors.solve(np.append(np.zeros(self._shape[1]), wanted))[: self._shape[1]]
        move *= self._sizes
        return move

    def multipliers(self, gradient: Vector) -> Vector:
        """For the rows in use, the combination of their gradients that comes nearest to `gradient`."""
        scaled = np.nan_to_num(gradient * self._sizes, posinf=0.0, neginf=0.0)[self._columns]
        if self._is_dense:
            return np.asarray(scaled @ self._inverse / self._norms)
        solution = self._factors.solve(np.append(scaled, np.zeros(self._shape[0])))
        return np.asarray(solution[self._shape[1] :] / self._norms)

    def tangents(self) -> Matrix:
        """Orthonormal rows, in units of the sizes, that span the moves which leave the rows unchanged."""
        _, values, vectors = np.linalg.svd(self._matrix)
        rank = np.count_nonzero(values > _DEPENDENT * values.max(initial=0.0))
        tangents = np.zeros((len(vectors) - rank, len(self._sizes)))
        tangents[:, self._columns] = vectors[rank:]
        return tangents

    @cached_property
    def _matrix(self) -> Matrix:
        matrix = np.zeros(self._shape)
        matrix[self._triplets[1]] = self._triplets[0]
        return matrix

    @cached_property
    def _inverse(self) -> Matrix:
        return np.linalg.pinv(self._matrix, _DEPENDENT).astype(np.float64)

    @cached_property
    def _factors(self) -> SuperLU:
        matrix = sparse.csc_array(self._triplets, self._shape)
        (m, n) = self._shape
        # The small corner lets dependent rows through.
        return splu(
            sparse.block_array([[sparse.eye_array(n), matrix.T], [matrix, -1e-13 * sparse.eye_array(m)]], format="csc")
        )
