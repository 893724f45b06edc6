"""The derivatives at a second point close by, which show how far those at the point itself can be trusted."""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Vector
from solver.certificate.curvature import ExactCurvature
from solver.certificate.quadratic import QuadraticModel

# The distance to the neighbour, as a share of the sizes. It is well above the error that is allowed in the variables.
NUDGE = 1e-4


class Neighbour:
    def __init__(self, model: QuadraticModel) -> None:
        point = model.point
        self._model = model
        self._x = _nudged(point.x, point.sizes, point.lower, point.upper)

    def curvature_change(self) -> Vector:
        """For each variable, by how much its curvature differs there, in the model's units.

        Curvature below that proves nothing: x³ has some at x = 1e-9, and yet no minimum is near.
        """
        model = self._model
        curvature = model.curvature
        if not isinstance(curvature, ExactCurvature):
            return model.own
        there = curvature.source.hessian(self._x, model.point.weights)
        pattern = curvature.pattern
        return (
            _row_sums(pattern.rows, pattern.columns, there - curvature.entries, model.active.held, model.sizes, model.n)
            / model.unit
        )

    def flat_rows(self) -> Mask:
        """The rows with a multiplier whose slopes in the free variables are swamped by their change, as x·y is at 0."""
        point = self._model.point
        functions = point.model.functions
        pattern = functions.jacobian_pattern
        change = functions.jacobian(self._x) - point.entries
        matrices = pattern.rows, pattern.columns, point.entries, change
        return _swamped(matrices, functions.varying, self._model.active.held, point.sizes, point.weights)


@compiled
def _nudged(x: Vector, sizes: Vector, lower: Vector, upper: Vector) -> Vector:
    """By irregular amounts, so that neither differences nor products of the moves cancel."""
    moved = np.empty(x.size)
    for j in range(x.size):
        move = NUDGE * sizes[j] * (0.5 + 0.5 * ((j + 1) * 0.6180339887498949 % 1.0))
        moved[j] = x[j] + move if x[j] + move <= upper[j] else max(x[j] - move, lower[j])
    return moved


@compiled
def _row_sums(rows: Indices, columns: Indices, entries: Vector, held: Mask, sizes: Vector, n: int) -> Vector:
    sums = np.zeros(n)
    for k in range(rows.size):
        i = rows[k]
        j = columns[k]
        if not (held[i] or held[j]) and np.isfinite(entries[k]):
            sums[i] += abs(entries[k]) * sizes[i] * sizes[j]
            sums[j] += abs(entries[k]) * sizes[i] * sizes[j] if i != j else 0.0
    return sums


@compiled
def _swamped(
    matrices: tuple[Indices, Indices, Vector, Vector], varying: Mask, held: Mask, sizes: Vector, weights: Vector
) -> Mask:
    rows, columns, entries, change = matrices
    m = weights.size - 1
    margins = np.zeros(m)
    for k in range(rows.size):
        if rows[k] < m and varying[k] and weights[rows[k]] != 0 and not held[columns[k]]:
            margins[rows[k]] += (abs(entries[k]) - abs(change[k])) * sizes[columns[k]]
    return margins < 0
