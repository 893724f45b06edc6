"""A basis for small problems, held as its tableau."""

from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled, integer
from solver.base.model import Indices, Mask, Matrix, Vector
from solver.grg.basis.base import Basis, SingularBasisError
from solver.linalg.front import subtract_multiple
from solver.linalg.sparse import Jacobian, largest

# An exchange must improve the basis by this factor, so that exchanges come to an end.
WORTHWHILE = 1.2
# Smaller pivots wait until the larger ones are done, so that they cost no accuracy unless they are needed.
SAFE_PIVOT = 1e-2


@dataclass(slots=True)
class DenseBasis(Basis):
    """Row k of `tableau`, shape (n, n + m), is how all of z moves when variable `nonbasic[k]` moves by 1."""

    jacobian: Jacobian
    basic: Mask
    nonbasic: Indices
    tableau: Matrix

    @classmethod
    def select(cls, jacobian: Jacobian, weights: Vector, smallest_pivot: float) -> "DenseBasis":
        """The basis whose determinant, with each column times its weight, no single exchange would enlarge."""
        pattern = jacobian.pattern
        return cls(
            jacobian,
            *_select(pattern.rows, pattern.columns, jacobian.entries, pattern.shape[1], weights, smallest_pivot),
        )

    def multipliers(self, gradient: Vector) -> Vector:
        return _multipliers(self.tableau, self.nonbasic, gradient)

    def correction(self, residual: Vector) -> Vector:
        return _correction(self.tableau, self.nonbasic, residual)

    def refactored(self, jacobian: Jacobian, basic: Mask | None = None) -> "DenseBasis":
        basic = self.basic if basic is None else basic
        basis = self.select(jacobian, np.where(basic, 1.0, 1e-100), 1e-14)
        if basis.basic.tobytes() != basic.tobytes():
            raise SingularBasisError
        return basis

    def growth(self) -> float:
        return largest(self.tableau.ravel())


@compiled
def pivot(tableau: Matrix, nonbasic: Indices, basic: Mask, row: int, leaving: int) -> None:
    """Exchange the basic variable `leaving` for `nonbasic[row]`, in place."""
    reciprocal = 1.0 / tableau[row, leaving]
    for j in range(tableau.shape[1]):
        tableau[row, j] *= reciprocal
    tableau[row, leaving] = 1.0
    for k in range(tableau.shape[0]):
        if k != row:
            subtract_multiple(tableau[k], tableau[k, leaving], tableau[row], integer(0))
    basic[leaving] = False
    basic[nonbasic[row]] = True
    nonbasic[row] = leaving


@compiled
def _select(
    rows: Indices, columns: Indices, entries: Vector, n: int, weights: Vector, smallest_pivot: float
) -> tuple[Mask, Indices, Matrix]:
    """Start with the slacks basic, and make the best exchange for as long as one is worthwhile."""
    size = weights.size
    tableau = np.zeros((n, size))
    nonbasic = np.arange(n)
    basic = np.empty(size, np.bool_)
    gain_on_leaving = np.zeros(size)
    for j in range(size):
        basic[j] = j >= n
        if basic[j]:
            gain_on_leaving[j] = 1.0 / weights[j]
        else:
            tableau[j, j] = 1.0
    for k in range(rows.size):
        tableau[columns[k], n + rows[k]] = entries[k]

    # One pass over the slacks does most of the work, and is far cheaper than searching the whole tableau each time.
    for turn in range(n, 3 * size):
        first, last = (turn, turn + 1) if turn < size else (0, size)
        best = WORTHWHILE
        row = integer(-1)
        leaving = integer(-1)
        for k in range(n):
            weight = weights[nonbasic[k]]
            for j in range(np.uint64(first), np.uint64(last)):
                entry = abs(tableau[k, j])
                if entry * weight * gain_on_leaving[j] > best and entry >= smallest_pivot:
                    best = entry * weight * gain_on_leaving[j]
                    row = k
                    leaving = int(np.int64(j))
        if row >= 0 and (turn >= size or abs(tableau[row, leaving]) >= SAFE_PIVOT):
            gain_on_leaving[leaving] = 0.0
            gain_on_leaving[nonbasic[row]] = 1.0 / weights[nonbasic[row]]
            pivot(tableau, nonbasic, basic, row, leaving)
        elif turn >= size:
            break
    return basic, nonbasic, tableau


@compiled
def _multipliers(tableau: Matrix, nonbasic: Indices, gradient: Vector) -> Vector:
    """A row's multiplier is the reduced gradient of its slack."""
    n = nonbasic.size
    multipliers = np.zeros(tableau.shape[1] - n)
    for k in range(n):
        if nonbasic[k] >= n:
            for j in range(n):
                multipliers[nonbasic[k] - n] += tableau[k, j] * gradient[j]
    return multipliers


@compiled
def _correction(tableau: Matrix, nonbasic: Indices, residual: Vector) -> Vector:
    """Removing a row's residual moves x as lowering its slack by as much would."""
    n = nonbasic.size
    change = np.zeros(n)
    for k in range(n):
        if nonbasic[k] >= n:
            subtract_multiple(change, residual[nonbasic[k] - n], tableau[k], integer(0))
    return change
