"""The KKT system, which gives a step along the rows without forming a reduced Hessian.

    (H + diag(diagonal)) d - Aᵀ π = force
                       A d + δ π = shift

δ is the dual regularization. A diagonal of `HELD` holds a variable still. The slacks are eliminated, which leaves a
matrix of size n + m.
"""

import math
from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Matrix, Pattern, Triplets, Vector
from solver.linalg import multifrontal
from solver.linalg.ordering import plan_elimination
from solver.linalg.sparse import Hessian, Jacobian
from solver.linalg.substitution import substitute

# A diagonal so large that its variable cannot move.
HELD = 1e60
# The diagonal of a slack that is free. It is not 0, because it must have an inverse.
FREE = 1e-40
# The scale factor of what is held or free, below which its couplings are cut out of the matrix.
CUT = 1.01 * math.sqrt(FREE)
# The dual regularization is raised no further than this.
MOST_REGULARIZATION = 1e-6
# The residual that iterative refinement aims for, and one that asks for no refinement.
REFINED = 1e-10
ROUGH = math.inf
REFINEMENTS = 2
# A pivot of the wrong sign leaves a residual as large as the shift itself. This share of it is still accepted.
MISSED_SHIFT = 0.05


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
        self, jacobian: Jacobian, hessian: Hessian | None, diagonal: Vector, regularization: float | Vector
    ) -> "KktFactors":
        regularization = (
            np.full(diagonal.size - self.n, regularization) if isinstance(regularization, float) else regularization
        )
        flat = self.rows.size - diagonal.size - jacobian.entries.size
        curvature = np.zeros(flat) if hessian is None else hessian.entries
        entries, balance = _assemble(
            self.rows, self.columns, jacobian.entries, curvature, diagonal, self.n, regularization
        )
        factors = self._factorizer.factorize(entries)
        return KktFactors(self, jacobian, diagonal, regularization, entries, balance, factors)

    def factorize_dependent(
        self, jacobian: Jacobian, hessian: Hessian | None, diagonal: Vector, regularization: float, verify: bool = False
    ) -> tuple["KktFactors", float]:
        """For rows that may be dependent: the regularization grows until rounding loses no row, and is returned too.

        A lost row and a concave direction cancel in the inertia. With `verify`, a count of 0 is checked for that.
        """
        while True:
            factors = self.factorize(jacobian, hessian, diagonal, regularization)
            count = factors.concave_directions
            may_have_lost_a_row = count < 0 or (verify and count == 0 and not factors.resolves_rows())
            if not may_have_lost_a_row or regularization >= MOST_REGULARIZATION:
                return factors, regularization
            regularization *= 100


@dataclass(slots=True)
class KktFactors:
    structure: KktStructure
    jacobian: Jacobian
    diagonal: Vector
    regularization: Vector
    entries: Vector  # Of the matrix, with its rows and columns multiplied by `balance`.
    balance: Vector
    factors: multifrontal.Factors

    @property
    def concave_directions(self) -> int:
        """Negative eigenvalues of the reduced Hessian. Below zero if rounding has lost a dependent row."""
        return self.factors.negative - self.jacobian.pattern.shape[0]

    def resolves_rows(self) -> bool:
        """Whether the factors can meet a shift in every row. They cannot if a row's pivot is mostly rounding error."""
        structure = self.structure
        if structure.n == self.diagonal.size:
            return True
        matrix = structure.rows, structure.columns, self.entries
        return _missed_shift(self.factors[:-1], matrix, structure.n, self.diagonal.size) <= MISSED_SHIFT

    def solve(self, force: Vector, shift: Vector, accuracy: float = REFINED) -> tuple[Vector, Vector]:
        """The step d, shape (n + m,), and the multipliers π, refined to this relative residual."""
        structure = self.structure
        pattern = self.jacobian.pattern
        jacobian = pattern.rows, pattern.columns, self.jacobian.entries
        matrix = structure.rows, structure.columns, self.entries
        diagonals = self.diagonal, self.balance, self.regularization
        return _solve(self.factors[:-1], matrix, jacobian, diagonals, force, shift, accuracy)


@compiled
def _solve(
    factors: tuple[Indices, Indices, Indices, Indices, Vector, Matrix],
    matrix: Triplets,
    jacobian: Triplets,
    diagonals: tuple[Vector, Vector, Vector],
    force: Vector,
    shift: Vector,
    accuracy: float,
) -> tuple[Vector, Vector]:
    diagonal, balance, regularization = diagonals
    right = _right_side(*jacobian, force, shift, diagonal, balance)
    solution = np.empty(right.size)
    correction = np.empty(right.size)
    work = np.empty(right.size)
    substitute(*factors, right, work, solution)
    for _ in range(REFINEMENTS if accuracy < ROUGH else 0):
        residual, error = _residual(*matrix, solution, right)
        if not error > accuracy:
            break
        substitute(*factors, residual, work, correction)
        for k in range(right.size):
            solution[k] += correction[k]
    for k in range(right.size):
        solution[k] *= balance[k]
    return _with_slacks(solution, *jacobian, force, shift, diagonal, regularization)


@compiled
def _missed_shift(
    factors: tuple[Indices, Indices, Indices, Indices, Vector, Matrix], matrix: Triplets, n: int, size: int
) -> float:
    """The largest residual of a row, when the rows are shifted by irregular amounts of up to 1."""
    right = np.zeros(size)
    for k in range(n, size):
        right[k] = math.sin((k - n + 1.0) ** 2)
    solution = np.empty(size)
    substitute(*factors, right, np.empty(size), solution)
    residual = _residual(*matrix, solution, right)[0]
    missed = 0.0
    for k in range(n, size):
        missed = max(missed, abs(residual[k]))
    return missed


@compiled
def _assemble(
    rows: Indices, columns: Indices, jacobian: Vector, hessian: Vector, diagonal: Vector, n: int, regularization: Vector
) -> tuple[Vector, Vector]:
    """The entries, scaled so that no diagonal exceeds 1.

    Unscaled, the coupling to a held variable or a free row would look large, and delay the pivots of its neighbours.
    """
    size = diagonal.size
    entries = np.empty(rows.size)
    balance = np.empty(size)
    for k in range(size):
        entry = diagonal[k] if k < n else -regularization[k - n] - 1.0 / max(diagonal[k], FREE)
        balance[k] = 1.0 / math.sqrt(max(1.0, abs(entry)))
        entries[k] = entry * balance[k] ** 2
    for k in range(size, rows.size):
        entry = jacobian[k - size] if k - size < jacobian.size else hessian[k - size - jacobian.size]
        # Exact zeros are skipped in elimination, and cannot decay into slow subnormal numbers.
        cut = balance[rows[k]] <= CUT or balance[columns[k]] <= CUT
        entries[k] = 0.0 if cut else entry * balance[rows[k]] * balance[columns[k]]
    return entries, balance


@compiled
def _right_side(
    rows: Indices, columns: Indices, jacobian: Vector, force: Vector, shift: Vector, diagonal: Vector, balance: Vector
) -> Vector:
    """A free slack's row is cut out of the matrix. Its multiplier is the force on the slack, which so acts on x."""
    n = force.size - shift.size
    right = force.copy()
    for k in range(rows.size):
        if diagonal[n + rows[k]] <= FREE:
            right[columns[k]] += jacobian[k] * force[n + rows[k]]
    for k in range(force.size):
        right[k] = balance[k] * (right[k] if k < n else shift[k - n] + force[k] / max(diagonal[k], FREE))
    return right


@compiled
def _with_slacks(
    solution: Vector,
    rows: Indices,
    columns: Indices,
    jacobian: Vector,
    force: Vector,
    shift: Vector,
    diagonal: Vector,
    regularization: Vector,
) -> tuple[Vector, Vector]:
    n = force.size - shift.size
    step = np.zeros(force.size)
    multipliers = np.empty(shift.size)
    for j in range(n):
        step[j] = solution[j] if diagonal[j] < HELD else 0.0
    for k in range(rows.size):
        step[n + rows[k]] += jacobian[k] * step[columns[k]]
    for j in range(n, force.size):
        multipliers[j - n] = -solution[j]
        # Each slack comes from whichever of its two equations does not magnify rounding errors.
        if diagonal[j] < 1.0:
            step[j] += regularization[j - n] * multipliers[j - n] - shift[j - n]
        else:
            step[j] = (force[j] - multipliers[j - n]) / diagonal[j] if diagonal[j] < HELD else 0.0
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
