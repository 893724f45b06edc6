"""A basis for large problems, held as a sparse LU factorization."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from solver.base.model import Mask, Vector
from solver.grg.basis.base import Basis, SingularBasisError
from solver.linalg.matching import matched_columns
from solver.linalg.sparse import Jacobian


class SparseBasis(Basis):
    """Basic slacks need no elimination, so only the binding rows and the basic x are factored."""

    def __init__(self, jacobian: Jacobian, basic: Mask) -> None:
        self.jacobian = jacobian
        self.basic = basic
        pattern = jacobian.pattern
        self._m, self._n = pattern.shape
        binding = ~basic[self._n :]
        self._rows = binding.nonzero()[0]
        self._columns = basic[: self._n].nonzero()[0]
        size = self._rows.size
        if size == 0:
            return
        kept = (binding[pattern.rows] & basic[pattern.columns]).nonzero()[0]
        starts = np.append(pattern.rows[kept].searchsorted(self._rows), kept.size)
        positions = (np.cumsum(basic[: self._n]) - 1)[pattern.columns[kept]]
        # The pattern lists rows, so read as columns it is the transpose.
        transposed = csc_array((jacobian.entries[kept], positions, starts), shape=(size, size))
        if _lacks_pivots(transposed):
            raise SingularBasisError
        # SuperLU keeps a dense column from causing fill, but not a dense row.
        self._flipped = np.diff(starts).max() >= np.bincount(positions, minlength=1).max()
        try:
            self._factors = splu(transposed if self._flipped else transposed.T.tocsc(), relax=1, panel_size=1)
        except RuntimeError as error:
            raise SingularBasisError from error

    def multipliers(self, gradient: Vector) -> Vector:
        multipliers = np.zeros(self._m)
        if self._rows.size:
            multipliers[self._rows] = self._factors.solve(gradient[self._columns], "N" if self._flipped else "T")
        return multipliers

    def correction(self, residual: Vector) -> Vector:
        change = np.zeros(self._n)
        if self._rows.size:
            change[self._columns] = -self._factors.solve(residual[self._rows], "T" if self._flipped else "N")
        return change

    def refactored(self, jacobian: Jacobian, basic: Mask | None = None) -> "SparseBasis":
        if basic is None and np.array_equal(jacobian.entries, self.jacobian.entries):
            return self
        return SparseBasis(jacobian, self.basic if basic is None else basic)

    def growth(self) -> float:
        # Moves of uneven size and sign, which a badly conditioned basis is most unlikely to leave unmagnified.
        step = np.cos(np.arange(self.basic.size) ** 2.0)
        step[self._n :] = 0.0
        return float(np.abs(self.follow(step)).max())


def _lacks_pivots(matrix: csc_array) -> bool:
    """Whether entries that are 0 leave the matrix singular. SuperLU goes on past a pivot of 0, and may then crash."""
    if matrix.data.all():
        return False
    rows, columns = matrix.nonzero()
    return not matched_columns(rows, columns, matrix.shape).all()
