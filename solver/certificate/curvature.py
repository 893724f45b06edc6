"""What second derivatives add to the slopes: how far off a variable is, and where Newton's method would go."""

import numpy as np

from solver.base.compiled import compiled
from solver.base.errors import TooLargeError
from solver.base.model import Indices, Mask, Matrix, Vector
from solver.certificate.conditions import KuhnTucker
from solver.certificate.rows import ScaledRows
from solver.linalg.soft import resolve

# Up to this many variables, the judge works with dense matrices.
DENSE = 250
# The size of the trial move that shows whether a row is flat.
NUDGE = 1e-4


def stiffness(conditions: KuhnTucker) -> Vector | None:
    """The diagonal of the Lagrangian's Hessian, if that is at hand."""
    model = conditions.model
    if model.second_derivatives is None:
        curvature = _along(conditions, np.eye(len(conditions.x))) if len(conditions.x) <= DENSE else None
        return None if curvature is None else curvature.diagonal()
    pattern = model.second_derivatives.hessian_pattern
    diagonal = np.zeros(len(conditions.x))
    on_diagonal = pattern.rows == pattern.columns
    diagonal[pattern.rows[on_diagonal]] = model.second_derivatives.hessian(conditions.x, conditions.weights)[
        on_diagonal
    ]
    return diagonal


def newton_steps(conditions: KuhnTucker) -> list[tuple[Vector, float]]:
    """Along the binding rows, each with the gain that it promises; none if they cannot be had.

    In the last, no direction gets more than the variables' sizes. If that matters, the whole step comes before it.
    """
    if len(conditions.x) > DENSE or conditions.model.anatomy is None:
        return []
    rows = ScaledRows(
        conditions.model.functions.jacobian_pattern,
        conditions.entries,
        conditions.sizes,
        conditions.binding,
        conditions.movable,
    )
    tangents = rows.tangents()
    scale = conditions.sizes
    if not len(tangents):
        return [(np.zeros(len(scale)), 0.0)]

    def along(directions: Matrix) -> Matrix:
        curvature = _along(conditions, directions * scale)
        return np.full((1, 1), np.nan) if curvature is None else curvature

    if (resolved := resolve(along, tangents)) is None:
        return []
    directions, hessian = resolved
    gradient = directions @ np.where(conditions.movable, conditions.reduced * scale, 0.0)
    curvatures = np.maximum(np.abs(hessian.diagonal()), 1e-300)
    limited = -gradient / np.maximum(curvatures, np.abs(gradient))
    whole = np.where(hessian.diagonal() > 1e-28 * curvatures.max(), -gradient / curvatures, limited)
    choices = [limited] if np.array_equal(whole, limited) else [whole, limited]
    steps = [(amounts @ directions * scale, -0.5 * float(gradient @ amounts)) for amounts in choices]
    return steps if np.isfinite(steps[-1][0]).all() else []


def bends(conditions: KuhnTucker) -> Vector | None:
    """How far each function leaves its tangent when all variables are nudged; None unless a curved row binds."""
    model = conditions.model
    pattern = conditions.model.functions.jacobian_pattern
    if not _any_curved(pattern.rows, model.functions.varying, conditions.binding):
        return None
    x = _nudged(conditions.x, conditions.sizes, model.x_bounds.lower, model.x_bounds.upper)
    bend = model.functions.values(x) - conditions.g
    bend -= np.bincount(pattern.rows, conditions.entries * (x - conditions.x)[pattern.columns], len(bend))
    return bend


def flat_rows(conditions: KuhnTucker, bend: Vector) -> Mask | None:
    """The binding rows whose curvature swamps their slope, as that of x*y at 0; None if there are none."""
    flat, found = _swamped(bend, conditions.g, conditions.row_sizes, conditions.weights)
    return flat if found else None


def on_a_kink(conditions: KuhnTucker, doubts: Mask) -> bool:
    """For functions that are not formulas: whether the Lagrangian rises on both sides like |t| and not like t²."""
    model = conditions.model
    x = conditions.x
    level = conditions.weights @ np.nan_to_num(conditions.g)
    for j in doubts.nonzero()[0][:8].tolist():
        move = np.zeros(len(x))
        move[j] = NUDGE * conditions.sizes[j]
        if model.x_bounds.lower[j] <= x[j] - move[j] and x[j] + move[j] <= model.x_bounds.upper[j]:
            levels = [conditions.weights @ model.functions.values(x + share * move) for share in (1, -1, 0.1, -0.1)]
            wide = levels[0] + levels[1] - 2 * level
            narrow = levels[2] + levels[3] - 2 * level
            if narrow > 0.05 * wide > 1e-9 * conditions.height:
                return True
    return False


@compiled
def _any_curved(rows: Indices, varying: Mask, binding: Mask) -> bool:
    found = False
    for k in range(rows.size):
        found = found or (varying[k] and rows[k] < binding.size and binding[rows[k]])
    return found


@compiled
def _nudged(x: Vector, sizes: Vector, lower: Vector, upper: Vector) -> Vector:
    """By irregular amounts, so that neither differences nor products of the moves cancel."""
    moved = np.empty(x.size)
    for j in range(x.size):
        move = NUDGE * sizes[j] * (0.5 + 0.5 * ((j + 1) * 0.6180339887498949 % 1.0))
        moved[j] = x[j] + move if x[j] + move <= upper[j] else max(x[j] - move, lower[j])
    return moved


@compiled
def _swamped(bend: Vector, g: Vector, row_sizes: Vector, weights: Vector) -> tuple[Mask, bool]:
    flat = np.empty(g.size - 1, np.bool_)
    found = False
    for i in range(flat.size):
        flat[i] = weights[i] != 0 and abs(bend[i]) > NUDGE * row_sizes[i] + 1e-14 * abs(g[i])
        found = found or flat[i]
    return flat, found


def _along(conditions: KuhnTucker, directions: Matrix) -> Matrix | None:
    anatomy = conditions.model.anatomy
    try:
        return anatomy.curvature_along(conditions.x, conditions.weights, directions, False) if anatomy else None
    except TooLargeError:
        return None
