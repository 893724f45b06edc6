"""Sparse matrices on a fixed pattern. SciPy's take longer to construct than a small problem takes to iterate."""

from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Matrix, Pattern, Vector


@dataclass(slots=True)
class Jacobian:
    """The matrix A = [J, -I] of the rows g(x) - s = 0. The pattern and the entries are J's, m by n."""

    pattern: Pattern
    entries: Vector

    def times(self, step: Vector) -> Vector:
        """A times `step`, shape (m,)."""
        pattern = self.pattern
        return _product(pattern.rows, pattern.columns, self.entries, step, pattern.shape[1])

    def reduce(self, gradient: Vector, multipliers: Vector) -> Vector:
        """`gradient` less Aᵀ times `multipliers`, shape (n + m,)."""
        return _reduced(self.pattern.rows, self.pattern.columns, self.entries, gradient, multipliers)


@dataclass(slots=True)
class Hessian:
    """A symmetric n by n matrix, by its lower triangle."""

    pattern: Pattern
    entries: Vector

    def times(self, step: Vector) -> Vector:
        """The product with the first n items of `step`, padded with zeros to its length."""
        return _symmetric_product(self.pattern.rows, self.pattern.columns, self.entries, step)

    def largest(self, without: Mask) -> float:
        """The largest magnitude outside these rows and columns."""
        return _largest_without(self.pattern.rows, self.pattern.columns, self.entries, without)

    def diagonal(self) -> Vector:
        return _diagonal(self.pattern.rows, self.pattern.columns, self.entries, self.pattern.shape[0])

    def dense(self) -> Matrix:
        return _dense(self.pattern.rows, self.pattern.columns, self.entries, self.pattern.shape[0])


@compiled
def largest(values: Vector) -> float:
    """The largest magnitude, 0 if there is none. Several times quicker than NumPy for a few values."""
    result = 0.0
    for value in values:
        result = max(result, abs(value))
    return result


@compiled
def _largest_without(rows: Indices, columns: Indices, entries: Vector, without: Mask) -> float:
    result = 0.0
    for k in range(rows.size):
        if not (without[rows[k]] or without[columns[k]]):
            result = max(result, abs(entries[k]))
    return result


@compiled
def _product(rows: Indices, columns: Indices, entries: Vector, step: Vector, n: int) -> Vector:
    result = np.empty(step.size - n)
    for i in range(result.size):
        result[i] = -step[n + i]
    for k in range(rows.size):
        result[rows[k]] += entries[k] * step[columns[k]]
    return result


@compiled
def _reduced(rows: Indices, columns: Indices, entries: Vector, gradient: Vector, multipliers: Vector) -> Vector:
    result = gradient.copy()
    n = gradient.size - multipliers.size
    for k in range(rows.size):
        result[columns[k]] -= entries[k] * multipliers[rows[k]]
    for i in range(multipliers.size):
        result[n + i] += multipliers[i]
    return result


@compiled
def _symmetric_product(rows: Indices, columns: Indices, entries: Vector, vector: Vector) -> Vector:
    result = np.zeros(vector.size)
    for k in range(rows.size):
        result[rows[k]] += entries[k] * vector[columns[k]]
        if rows[k] != columns[k]:
            result[columns[k]] += entries[k] * vector[rows[k]]
    return result


@compiled
def _diagonal(rows: Indices, columns: Indices, entries: Vector, size: int) -> Vector:
    diagonal = np.zeros(size)
    for k in range(rows.size):
        if rows[k] == columns[k]:
            diagonal[rows[k]] = entries[k]
    return diagonal


@compiled
def _dense(rows: Indices, columns: Indices, entries: Vector, size: int) -> Matrix:
    matrix = np.zeros((size, size))
    for k in range(rows.size):
        matrix[rows[k], columns[k]] = matrix[columns[k], rows[k]] = entries[k]
    return matrix
