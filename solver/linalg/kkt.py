"""The saddle-point system that gives a step along the rows without forming a reduced Hessian.

    (H + diag(stiffness)) d - Aᵀ π = force
                      A d + give π = shift

A stiffness of `RIGID` holds a variable still. The slacks are eliminated, leaving a matrix of size n + m.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Pattern, Vector
from solver.linalg import multifrontal
from solver.linalg.ordering import plan_elimination
from solver.linalg.sparse import Hessian, Jacobian

RIGID = 1e60
# The stiffness of a slack that is free; it must have an inverse.
LIMP = 1e-40
# The scale factor of what is rigid or limp.
CUT = 1.01 * math.sqrt(LIMP)
# The dual regularization is raised no further than this.
MOST_GIVE = 1e-6
REFINED = 1e-10
ROUGH = math.inf
REFINEMENTS = 2


class KktStructure:
    """The elimination plan for one pair of patterns, made once. The diagonal comes first, then J, then H."""

    def __init__(self, jacobian: Pattern, hessian: Pattern | None = None) -> None:
        m, self.n = jacobian.shape
        diagonal = np.arange(self.n + m)
        rows = [diagonal, jacobian.rows + self.n]
        columns = [diagonal, jacobian.columns]
        if hessian is not None:
            rows.append(hessian.rows)
            columns.append(hessian.columns)
        self.rows = np.concatenate(rows)
        self.columns = np.concatenate(columns)
        self._factorizer = multifrontal.Factorizer(plan_elimination(diagonal.size, self.rows, self.columns))

    def factorize(
        self, jacobian: Jacobian, hessian: Hessian | None, stiffness: Vector, give: float | Vector
    ) -> "KktFactors":
        give = np.full(stiffness.size - self.n, give) if isinstance(give, float) else give
        flat = self.rows.size - stiffness.size - jacobian.entries.size
        curvature = np.zeros(flat) if hessian is None else hessian.entries
        entries, balance = _assemble(self.rows, self.columns, jacobian.entries, curvature, stiffness, self.n, give)
        factors = self._factorizer.factorize(entries)
        return KktFactors(self, jacobian, stiffness, give, entries, balance, factors)

    def factorize_dependent(
        self, jacobian: Jacobian, hessian: Hessian | None, stiffness: Vector, give: float
    ) -> tuple["KktFactors", float]:
        """For rows that may be dependent: the regularization grows until rounding loses no row, and is returned too."""
        while True:
            factors = self.factorize(jacobian, hessian, stiffness, give)
            if factors.concave_directions >= 0 or give >= MOST_GIVE:
                return factors, give
            give *= 100


@dataclass(slots=True)
class KktFactors:
    structure: KktStructure
    jacobian: Jacobian
    stiffness: Vector
    give: Vector
    entries: Vector  # Of the matrix, with its rows and columns multiplied by `balance`.
    balance: Vector
    factors: multifrontal.Factors

    @property
    def concave_directions(self) -> int:
        """Negative eigenvalues of the reduced Hessian. Below zero if rounding has lost a dependent row."""
        return self.factors.negative - self.jacobian.pattern.shape[0]

    def solve(self, force: Vector, shift: Vector, accuracy: float = REFINED) -> tuple[Vector, Vector]:
        """The step d, shape (n + m,), and the multipliers π, refined to this relative residual."""
        structure = self.structure
        pattern = self.jacobian.pattern
        right = _right_side(
            pattern.rows, pattern.columns, self.jacobian.entries, force, shift, self.stiffness, self.balance
        )
        solution = multifrontal.solve(self.factors, right)
        for _ in range(REFINEMENTS if accuracy < ROUGH else 0):
            residual, error = _residual(structure.rows, structure.columns, self.entries, solution, right)
            if not error > accuracy:
                break
            solution += multifrontal.solve(self.factors, residual)
        solution *= self.balance
        return _with_slacks(
            solution, pattern.rows, pattern.columns, self.jacobian.entries, force, shift, self.stiffness, self.give
        )


@compiled
def _assemble(
    rows: Indices, columns: Indices, jacobian: Vector, hessian: Vector, stiffness: Vector, n: int, give: Vector
) -> tuple[Vector, Vector]:
    """The entries, scaled so that no diagonal exceeds 1.

    Unscaled, the coupling to a held variable or a free row would look large, and delay the pivots of its neighbours.
    """
    size = stiffness.size
    entries = np.empty(rows.size)
    balance = np.empty(size)
    for k in range(size):
        diagonal = stiffness[k] if k < n else -give[k - n] - 1.0 / max(stiffness[k], LIMP)
        balance[k] = 1.0 / math.sqrt(max(1.0, abs(diagonal)))
        entries[k] = diagonal * balance[k] ** 2
    for k in range(size, rows.size):
        entry = jacobian[k - size] if k - size < jacobian.size else hessian[k - size - jacobian.size]
        # Exact zeros are skipped in elimination, and cannot decay into slow subnormal numbers.
        cut = balance[rows[k]] <= CUT or balance[columns[k]] <= CUT
        entries[k] = 0.0 if cut else entry * balance[rows[k]] * balance[columns[k]]
    return entries, balance


@compiled
def _right_side(
    rows: Indices, columns: Indices, jacobian: Vector, force: Vector, shift: Vector, stiffness: Vector, balance: Vector
) -> Vector:
    """A limp slack's row is cut out of the matrix. Its multiplier is the force on the slack, which so acts on x."""
    n = force.size - shift.size
    right = force.copy()
    for k in range(rows.size):
        if stiffness[n + rows[k]] <= LIMP:
            right[columns[k]] += jacobian[k] * force[n + rows[k]]
    for k in range(force.size):
        right[k] = balance[k] * (right[k] if k < n else shift[k - n] + force[k] / max(stiffness[k], LIMP))
    return right


@compiled
def _with_slacks(
    solution: Vector,
    rows: Indices,
    columns: Indices,
    jacobian: Vector,
    force: Vector,
    shift: Vector,
    stiffness: Vector,
    give: Vector,
) -> tuple[Vector, Vector]:
    n = force.size - shift.size
    step = np.zeros(force.size)
    multipliers = np.empty(shift.size)
    for j in range(n):
        step[j] = solution[j] if stiffness[j] < RIGID else 0.0
    for k in range(rows.size):
        step[n + rows[k]] += jacobian[k] * step[columns[k]]
    for j in range(n, force.size):
        multipliers[j - n] = -solution[j]
        # Each slack comes from whichever of its two equations does not magnify rounding errors.
        if stiffness[j] < 1.0:
            step[j] += give[j - n] * multipliers[j - n] - shift[j - n]
        else:
            step[j] = (force[j] - multipliers[j - n]) / stiffness[j] if stiffness[j] < RIGID else 0.0
    return step, multipliers


@compiled
def _residual(rows: Indices, columns: Indices, entries: Vector, x: Vector, right: Vector) -> tuple[Vector, float]:
    """The residual, and the largest ratio of one of its items to the terms that made it."""
    residual = right.copy()
    terms = np.zeros(right.size)
    for k in range(rows.size):
        i = rows[k]
        j = columns[k]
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
