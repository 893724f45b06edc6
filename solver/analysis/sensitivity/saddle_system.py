"""The linear system of the optimality conditions, [[H, Aᵀ], [A, 0]], where rows of A may repeat each other."""

import numpy as np
from scipy import sparse

from solver.base.model import Pattern, Vector
from solver.linalg.kkt import HELD, KktStructure
from solver.linalg.sparse import Hessian, Jacobian

# With rows and columns scaled: what stands in for the zero block, and the growth at which H leaves a move undecided.
_REGULARIZATION = 1e-13
_SINGULAR = 1e12
# The share of a right side that may be left unmet: of one that should have a solution, and of a random one.
_CONTRADICTION = 1e-6
_UNMET = 1e-3
_SCALING_PASSES = 10
_REFINEMENTS = 3


class IrregularError(Exception):
    """The solution is on a kink or is not unique, so its optimality conditions do not say how it moves."""


class SaddleSystem:
    def __init__(self, hessian: sparse.csr_array, rows: sparse.csr_array) -> None:
        matrix = sparse.block_array([[hessian, rows.T], [rows, None]], format="coo")
        if not np.isfinite(matrix.data).all():
            raise IrregularError
        self._m, self._n = m, n = rows.shape
        self._scales = _equilibrate(matrix)
        self._matrix = matrix.tocsr()
        if not n + m:
            return
        jacobian = Jacobian(*_entries(self._matrix[n:, :n]))
        lower = Hessian(*_entries(sparse.tril(self._matrix[:n, :n])))
        diagonal = np.repeat([0.0, HELD], [n, m])
        structure = KktStructure(jacobian.pattern, lower.pattern)
        self._factors = structure.factorize(jacobian, lower, diagonal, _REGULARIZATION)
        response, left = self._refined(np.append(np.random.default_rng(0).normal(size=n), np.zeros(m)))
        if not ((np.abs(response[:n]) < _SINGULAR).all() and (np.abs(left) < _UNMET).all()):
            raise IrregularError

    def solve(self, top: Vector, bottom: Vector, *, exact: bool) -> tuple[Vector, Vector]:
        """If `exact`, rows that repeat each other must have right sides that do."""
        right = self._scales * np.concatenate([top, bottom])
        solution, left = self._refined(right)
        if not (np.abs(left) <= (_CONTRADICTION * np.abs(right).max(initial=0.0) if exact else np.inf)).all():
            raise IrregularError
        solution *= self._scales
        return solution[: self._n], solution[self._n :]

    def _refined(self, right: Vector) -> tuple[Vector, Vector]:
        """The solution of the scaled system, and what it leaves unmet."""
        n = self._n
        solution = np.zeros_like(right)
        left = right
        for _ in range(_REFINEMENTS if right.any() else 0):
            step, prices = self._factors.solve(np.append(left[:n], np.zeros(self._m)), left[n:])
            solution += np.append(step[:n], -prices)
            left = right - self._matrix @ solution
        return solution, left


def _entries(matrix: sparse.sparray) -> tuple[Pattern, Vector]:
    stored = sparse.coo_array(matrix)
    stored.sum_duplicates()
    return Pattern(stored.shape, stored.row.astype(np.int64), stored.col.astype(np.int64)), stored.data


def _equilibrate(matrix: sparse.coo_array) -> Vector:
    """Scale rows and columns alike, in place, until each has its largest entry near 1, whatever the user's units."""
    scales = np.ones(matrix.shape[0])
    for _ in range(_SCALING_PASSES):
        largest = np.zeros_like(scales)
        np.maximum.at(largest, matrix.row, np.abs(matrix.data))
        factors = np.where(largest > 0, largest, 1.0) ** -0.5
        matrix.data *= factors[matrix.row] * factors[matrix.col]
        scales *= factors
    return scales
