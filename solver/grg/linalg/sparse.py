"""Sparse matrices on a fixed pattern. SciPy's take longer to construct than a small problem takes to iterate."""

from dataclasses import dataclass

import numpy as np

from solver.grg.compiled import compiled
from solver.model import Indices, Matrix, Pattern, Vector


@dataclass(slots=True)
class Jacobian:
    """The matrix A = [J, -I] of the rows g(x) - s = 0. The pattern and the entries are J's, m by n."""

    pattern: Pattern
    entries: Vector

    def times(self, step: Vector) -> Vector:
        """J times the first n items of `step`."""
        return _product(self.pattern.rows, self.pattern.columns, self.entries, step, self.pattern.shape[0])

    def transposed_times(self, multipliers: Vector) -> Vector:
        """Aᵀ times `multipliers`, shape (n + m,)."""
        m, n = self.pattern.shape
        result = _product(self.pattern.columns, self.pattern.rows, self.entries, multipliers, n + m)
        np.negative(multipliers, out=result[n:])
        return result


@dataclass(slots=True)
class Hessian:
    """A symmetric n by n matrix, by its lower triangle."""

    pattern: Pattern
    entries: Vector

    def times(self, step: Vector) -> Vector:
        """The product with the first n items of `step`, padded with zeros to its length."""
        return _symmetric_product(self.pattern.rows, self.pattern.columns, self.entries, step)

    def dense(self) -> Matrix:
        matrix = np.zeros(self.pattern.shape)
        matrix[self.pattern.rows, self.pattern.columns] = matrix[self.pattern.columns, self.pattern.rows] = self.entries
        return matrix

    def largest(self) -> float:
        return float(np.abs(self.entries).max(initial=0.0))


@compiled
def _product(rows: Indices, columns: Indices, entries: Vector, vector: Vector, size: int) -> Vector:
    result = np.zeros(size)
    for k in range(rows.size):
        result[rows[k]] += entries[k] * vector[columns[k]]
    return result


@compiled
def _symmetric_product(rows: Indices, columns: Indices, entries: Vector, vector: Vector) -> Vector:
    result = np.zeros(vector.size)
    for k in range(rows.size):
        result[rows[k]] += entries[k] * vector[columns[k]]
        if rows[k] != columns[k]:
            result[columns[k]] += entries[k] * vector[rows[k]]
    return result
