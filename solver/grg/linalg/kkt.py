"""The saddle-point system that gives a step along the rows without forming a reduced Hessian.

    (H + diag(stiffness)) d - Aᵀ π = force
                      A d + give π = shift

A stiffness of `RIGID` holds a variable still. The slacks are eliminated, leaving a matrix of size n + m.
"""

from dataclasses import dataclass

import numpy as np

from solver.grg.compiled import compiled
from solver.grg.linalg import multifrontal
from solver.grg.linalg.ordering import plan_elimination
from solver.grg.linalg.sparse import Hessian, Jacobian
from solver.model import Indices, Pattern, Vector

RIGID = 1e60
# The stiffness of a slack that is free; it must have an inverse.
LIMP = 1e-30
REFINED = 1e-11
REFINEMENTS = 3


class KktStructure:
    """The elimination plan for one pair of patterns, made once."""

    def __init__(self, jacobian: Pattern, hessian: Pattern | None = None) -> None:
        m, self.n = jacobian.shape
        diagonal = np.arange(self.n + m)
        rows, columns = [diagonal, jacobian.rows + self.n], [diagonal, jacobian.columns]
        if hessian is not None:
            rows.append(hessian.rows)
            columns.append(hessian.columns)
        self.rows, self.columns = np.concatenate(rows), np.concatenate(columns)
        self._plan = plan_elimination(diagonal.size, self.rows, self.columns)
        self._factor_size = 0

    def factorize(self, jacobian: Jacobian, hessian: Hessian | None, stiffness: Vector, give: float) -> "KktFactors":
        compliance = 1.0 / np.maximum(stiffness[self.n :], LIMP)
        parts = [stiffness[: self.n], -give - compliance, jacobian.entries]
        entries = np.concatenate(parts if hessian is None else [*parts, hessian.entries])
        factors = multifrontal.factorize(self._plan, entries, self._factor_size)
        self._factor_size = factors.rows.size * 9 // 8
        return KktFactors(self, jacobian, entries, factors, compliance, give)


@dataclass(frozen=True, slots=True)
class KktFactors:
    structure: KktStructure
    jacobian: Jacobian
    entries: Vector
    factors: multifrontal.Factors
    compliance: Vector
    give: float

    @property
    def concave_directions(self) -> int:
        """Negative eigenvalues of the reduced Hessian. Below zero if rounding has lost a dependent row."""
        return self.factors.negative - self.compliance.size

    def solve(self, force: Vector, shift: Vector, refine: bool = True) -> tuple[Vector, Vector]:
        """The step d, shape (n + m,), and the multipliers π."""
        n, structure = self.structure.n, self.structure
        right = np.concatenate([force[:n], shift + self.compliance * force[n:]])
        solution = multifrontal.solve(self.factors, right)
        for _ in range(REFINEMENTS * refine):
            residual, error = _residual(structure.rows, structure.columns, self.entries, solution, right)
            if not error > REFINED:
                break
            solution += multifrontal.solve(self.factors, residual)
        multipliers = -solution[n:]
        # Each slack comes from whichever of its two equations does not magnify rounding errors.
        solution[n:] = np.where(
            self.compliance > 1.0,
            self.jacobian.times(solution) + self.give * multipliers - shift,
            self.compliance * (force[n:] - multipliers),
        )
        return solution, multipliers


@compiled
def _residual(rows: Indices, columns: Indices, entries: Vector, x: Vector, right: Vector) -> tuple[Vector, float]:
    """The residual, and the largest ratio of one of its items to the terms that made it."""
    residual, terms = right.copy(), np.zeros(right.size)
    for k in range(rows.size):
        i, j = rows[k], columns[k]
        residual[i] -= entries[k] * x[j]
        terms[i] += abs(entries[k] * x[j])
        if i != j:
            residual[j] -= entries[k] * x[i]
            terms[j] += abs(entries[k] * x[i])
    floor = error = 0.0
    for k in range(right.size):
        floor += 1e-4 * terms[k] / right.size
    for k in range(right.size):
        error = max(error, abs(residual[k]) / (terms[k] + floor + 1e-300))
    return residual, error
