"""A start strictly inside the bounds."""

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.linearization.linearized import Linearization
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.barrier import Barrier

# A violated row is flat if moving all its variables by their sizes removes less than this share of the violation.
FLAT = 1e-6
# The variables of such a row move by between these shares of their sizes.
NUDGE = (0.15, 0.3)


def interior_start(workspace: Workspace, start: Linearization, barrier: Barrier, margin: float) -> Linearization | None:
    """`margin` is the least distance from a bound, as a share of each size. None if a function is undefined there."""
    form = workspace.form
    n = workspace.form.n
    x = barrier.inside(start.point.z, start.scales.typical, margin)[:n]
    linearization = start if np.array_equal(x, start.point.x) else _linearized_at(workspace, x)
    if linearization is not None and (stuck := _in_flat_rows(linearization, barrier)).any():
        # The variables move in one direction, so that the voltages of a network stay in phase, and by uneven amounts,
        # so that points which coincide come apart.
        room = np.minimum(start.scales.typical, barrier.upper - barrier.lower)[:n]
        away = np.where(barrier.upper[:n] - x < 0.5 * room, -room, room)
        linearization = _linearized_at(workspace, x + stuck * away * workspace.random.uniform(*NUDGE, n))
    if linearization is None:
        return None
    x = linearization.point.x
    g = linearization.point.g
    z = barrier.inside(np.append(x, g[:-1]), linearization.scales.factor, margin)
    z[: form.n] = x
    return linearization if np.array_equal(z, linearization.point.z) else workspace.linearize(Point(z, g))


def _linearized_at(workspace: Workspace, x: Vector) -> Linearization | None:
    point = workspace.form.point_at(x)
    return workspace.linearize(point) if point.defined else None


def _in_flat_rows(linearization: Linearization, barrier: Barrier) -> Mask:
    """The variables of violated rows that have no slope, as x² + y² >= 1 has none at the origin."""
    form = linearization.form
    pattern = linearization.form.pattern
    slopes = np.bincount(
        pattern.rows, np.abs(linearization.jacobian.entries) * barrier.movable[pattern.columns], form.m
    )
    flat = linearization.violated & (slopes * linearization.row_factor < FLAT * np.abs(linearization.point.residual))
    return np.bincount(pattern.columns, flat[pattern.rows], form.n) > 0
