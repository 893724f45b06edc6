"""The derivatives at a second point close by, which show how far those at the point itself can be trusted."""

import math
from functools import cached_property

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Mask, Vector
from solver.base.numerics import EPSILON
from solver.certificate.curvature import ExactCurvature
from solver.certificate.quadratic import NewtonStep, QuadraticModel
from solver.linalg.sparse import largest

# The distance to the neighbour, as a share of the sizes. It is well above the error that is allowed in the variables.
NUDGE = 1e-4
# A gain below this share of the objective is not worth a second Hessian.
UNSEEN = 1e-10
# A flat row matters if it could hold back a slope that is worth this share of the objective.
HELD_BACK = 1e-6
# The factor by which curvature must outlast Newton's step, since the neighbour lies in one direction only.
SAFETY = 100.0


class Neighbour:
    def __init__(self, model: QuadraticModel) -> None:
        self._model = model

    @cached_property
    def _x(self) -> Vector:
        point = self._model.point
        return _nudged(point.x, point.sizes, point.lower, point.upper, self._model.active.held)

    @cached_property
    def curvature_change(self) -> Vector:
        """For each variable, by how much its curvature differs there, in the model's units."""
        curvature = self._model.curvature
        if not curvature.is_assembled:
            return self._model.own_curvature
        # An infinite curvature, as that of x^1.5 at 0, is left out of the model, so all that is found here is a change.
        here = np.where(np.isfinite(curvature.entries), curvature.entries, 0.0)
        return self._by_variable(self._hessian_at(self._x) - here)

    def _hessian_at(self, x: Vector) -> Vector:
        curvature = self._model.curvature
        assert isinstance(curvature, ExactCurvature)
        return curvature.source.hessian(x, self._model.point.weights)

    def _by_variable(self, entries: Vector) -> Vector:
        model = self._model
        pattern = model.curvature.pattern
        return _row_sums(pattern.rows, pattern.columns, entries, model.active.held, model.sizes, model.n) / model.unit

    def uncertainty(self, distance: float = math.inf) -> Vector:
        """For each variable, the curvature that proves nothing. x³ has some at x = 1e-9, and yet no minimum is near.

        As in Kantorovich's theorem, curvature must outlast the `distance` that Newton's step goes, with room to spare.
        """
        share = min(max(SAFETY * distance / NUDGE, 1 / SAFETY), 1.0)
        return self._model.uncertainty(share * self.curvature_change)

    def gain_beyond_the_curvature(self, step: NewtonStep) -> float:
        """What the slopes promise as far as the neighbour, in the variables whose curvature ends with Newton's step.

        Beside the tip of a cone the curvature is huge, so that Newton's step is tiny however steep the slope is.
        """
        model = self._model
        point = model.point
        n = model.n
        unseen = point.rounding + UNSEEN * point.scale
        if not (model.curvature.is_assembled and NUDGE * model.unit * n * largest(model.forces) > unseen):
            return 0.0
        slopes = model.slopes_with(step.multipliers)
        rooms = np.where(slopes > 0, point.z - point.lower, point.upper - point.z) / model.sizes
        promises = (np.abs(slopes) * np.minimum(rooms, NUDGE) * ~model.active.held)[:n]
        beyond = np.sign(step.move[:n]) * np.clip(10 * np.abs(step.move[:n]), 100 * EPSILON, NUDGE) * point.sizes[:n]
        there = self._hessian_at(np.clip(point.x + beyond, point.lower[:n], point.upper[:n]))
        return model.unit * float(promises.sum(where=self._by_variable(there) < 0.5 * model.own_curvature))

    def flat_rows(self) -> Mask:
        """The rows with a multiplier whose slopes in the free variables are swamped by their change, as x·y is at 0."""
        point = self._model.point
        functions = point.model.functions
        pattern = functions.jacobian_pattern
        if not functions.varying[: pattern.row_starts[-2]].any():
            return np.zeros(len(point.binding), np.bool_)
        change = functions.jacobian(self._x) - point.entries
        matrices = pattern.rows, pattern.columns, point.entries, change
        return _swamped(
            matrices, functions.varying, self._model.active.held, point.sizes, point.weights, HELD_BACK * point.scale
        )


@compiled
def _nudged(x: Vector, sizes: Vector, lower: Vector, upper: Vector, held: Mask) -> Vector:
    """By irregular amounts, so that neither differences nor products of the moves cancel."""
    moved = np.empty(x.size)
    for j in range(x.size):
        move = 0.0 if held[j] else NUDGE * sizes[j] * (0.5 + 0.5 * ((j + 1) * 0.6180339887498949 % 1.0))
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
    matrices: tuple[Indices, Indices, Vector, Vector],
    varying: Mask,
    held: Mask,
    sizes: Vector,
    weights: Vector,
    least: float,
) -> Mask:
    rows, columns, entries, change = matrices
    m = weights.size - 1
    slopes = np.zeros(m)
    changes = np.zeros(m)
    for k in range(rows.size):
        if rows[k] < m and varying[k] and weights[rows[k]] != 0 and not held[columns[k]]:
            slopes[rows[k]] += abs(weights[rows[k]] * entries[k]) * sizes[columns[k]]
            changes[rows[k]] += abs(weights[rows[k]] * change[k]) * sizes[columns[k]]
    return (changes > slopes) & (changes > least)
