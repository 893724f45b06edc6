"""Whether a quadratic form is convex, by factorizing it. No rule sees that x² - x·y + y² is."""

import numpy as np
from scipy.linalg.lapack import dpotrf

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Pattern, Vector
from solver.base.numerics import SUM_ROUNDING
from solver.linalg.kkt import KktStructure
from solver.linalg.ordering import SINGLE_FRONT
from solver.linalg.sparse import Hessian, Jacobian


def is_semidefinite(matrix: Hessian, free: Mask) -> bool:
    """Among the `free` variables."""
    pattern = matrix.pattern
    is_possible, is_dominant, entries, sums = _screened(pattern.rows, pattern.columns, matrix.entries, free)
    if is_dominant or not is_possible:
        return is_possible
    n = len(free)
    # Rounding makes some eigenvalues of a singular covariance slightly negative.
    shift = SUM_ROUNDING * np.maximum(sums, 1.0)
    if n <= SINGLE_FRONT:
        return bool(dpotrf(Hessian(pattern, entries).dense() + np.diag(shift))[1] == 0)
    used = entries != 0
    own = Pattern((n, n), pattern.rows[used], pattern.columns[used])
    no_rows = Pattern((0, n), own.rows[:0], own.columns[:0])
    factors = KktStructure(no_rows, own).factorize(
        Jacobian(no_rows, np.empty(0)), Hessian(own, entries[used]), shift, 0.0
    )
    return factors.concave_directions == 0


@compiled
def _screened(rows: Indices, columns: Indices, entries: Vector, free: Mask) -> tuple[bool, bool, Vector, Vector]:
    """Whether it passes a necessary test, and a sufficient one; its entries with a unit diagonal; their row sums."""
    roots = np.zeros(free.size)
    for k in range(rows.size):
        if rows[k] == columns[k]:
            roots[rows[k]] = np.sqrt(entries[k])
    scaled = np.zeros(entries.size)
    sums = np.zeros(free.size)
    for k in range(rows.size):
        i = rows[k]
        j = columns[k]
        if entries[k] != 0 and free[i] and free[j]:
            scaled[k] = entries[k] / roots[i] / roots[j]
            if not abs(scaled[k]) <= 1 + SUM_ROUNDING:
                return False, False, scaled, sums
            sums[i] += abs(scaled[k])
            sums[j] += abs(scaled[k]) if i != j else 0.0
    return True, sums.max() <= 2.0, scaled, sums
