"""The linear system of the optimality conditions, [[H, Aᵀ], [A, 0]], where rows of A may repeat each other."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver.base.model import Vector

# With rows and columns scaled: what stands in for the zero block, and the growth at which H leaves a move undecided.
_REGULARIZATION, _SINGULAR = 1e-13, 1e12
_CONTRADICTION = 1e-6
# A strict choice of pivots would soon take a dense row, such as a budget, and fill the factors. Refinement makes up.
_PIVOT_SHARE = 1e-3
_SCALING_PASSES, _REFINEMENTS = 10, 3


class IrregularError(Exception):
    """The solution is on a kink or is not unique, so its optimality conditions do not say how it moves."""


class SaddleSystem:
    def __init__(self, hessian: sparse.csr_array, rows: sparse.csr_array) -> None:
        matrix = sparse.block_array([[hessian, rows.T], [rows, None]], format="coo")
        self._n, size = hessian.shape[0], matrix.shape[0]
        if not np.isfinite(matrix.data).all():
            raise IrregularError
        self._scales = _equilibrate(matrix)
        self._matrix, is_row = matrix.tocsc(), np.arange(size) >= self._n
        if not size:
            return
        try:
            regular = (self._matrix - sparse.diags_array(_REGULARIZATION * is_row)).tocsc()
            self._factors = splu(regular, diag_pivot_thresh=_PIVOT_SHARE)
        except RuntimeError:
            raise IrregularError from None
        response = self._factors.solve(np.random.default_rng(0).normal(size=size) * ~is_row)
        if not np.abs(response[: self._n]).max(initial=0.0) < _SINGULAR:
            raise IrregularError

    def solve(self, top: Vector, bottom: Vector, *, exact: bool) -> tuple[Vector, Vector]:
        """If `exact`, rows that repeat each other must have right sides that do."""
        right = self._scales * np.concatenate([top, bottom])
        solution, left = np.zeros_like(right), right
        if not np.isfinite(right).all():
            raise IrregularError
        for _ in range(_REFINEMENTS if right.any() else 0):
            solution += self._factors.solve(left)
            left = right - self._matrix @ solution
        if exact and (np.abs(left) > _CONTRADICTION * np.abs(right).max(initial=0.0)).any():
            raise IrregularError
        solution *= self._scales
        return solution[: self._n], solution[self._n :]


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
