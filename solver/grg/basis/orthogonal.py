"""A substitute for a basis where no choice of basic variables is well conditioned, as with unstable dynamics."""

from functools import cached_property

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.basis.base import Basis
from solver.linalg.kkt import HELD, KktFactors, KktStructure
from solver.linalg.matching import matched_columns
from solver.linalg.sparse import Jacobian

# This dual regularization lets dependent rows through the factorization.
REGULARIZATION = 1e-14


class OrthogonalBasis(Basis):
    """Every variable off its bounds counts as basic, and together they make the smallest correction that serves."""

    def __init__(self, structure: KktStructure, jacobian: Jacobian, basic: Mask) -> None:
        self._structure = structure
        self.jacobian = jacobian
        self.basic = basic

    @cached_property
    def _factors(self) -> KktFactors:
        n = self._structure.n
        diagonal = np.where(self.basic, 1.0, HELD)
        diagonal[n:][self.basic[n:]] = 0.0
        return self._structure.factorize(self.jacobian, None, diagonal, REGULARIZATION)

    def multipliers(self, gradient: Vector) -> Vector:
        return self._factors.solve(-gradient, np.zeros(self.jacobian.pattern.shape[0]))[1]

    def correction(self, residual: Vector) -> Vector:
        n = self._structure.n
        return self._factors.solve(np.zeros(self.basic.size), -residual)[0][:n] * self.basic[:n]

    def refactored(self, jacobian: Jacobian, basic: Mask | None = None) -> "OrthogonalBasis":
        return OrthogonalBasis(self._structure, jacobian, self.basic if basic is None else basic)

    def counted_basic(self) -> Mask:
        """The free slacks, and a free variable of its own for each binding row."""
        pattern = self.jacobian.pattern
        n = self._structure.n
        kept = self.basic[pattern.columns] & ~self.basic[n + pattern.rows]
        return np.append(matched_columns(pattern.rows[kept], pattern.columns[kept], pattern.shape), self.basic[n:])

    def growth(self) -> float:
        return 1.0
