"""A start strictly inside the bounds."""

import numpy as np

from solver.base.model import Mask, Vector
from solver.grg.linearization.tangent import Tangent
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.barrier import Barrier

# A violated row is flat if moving all its variables by their sizes removes less than this share of the violation.
FLAT = 1e-6
# The variables of such a row move by between these shares of their sizes.
NUDGE = (0.15, 0.3)


def interior_start(workspace: Workspace, start: Tangent, barrier: Barrier, margin: float) -> Tangent | None:
    """`margin` is the least distance from a bound, as a share of each size. None if a function is undefined there."""
    form = workspace.form
    n = workspace.form.n
    x = barrier.inside(start.point.z, start.scales.typical, margin)[:n]
    tangent = start if np.array_equal(x, start.point.x) else _tangent_at(workspace, x)
    if tangent is not None and (stuck := _in_flat_rows(tangent, barrier)).any():
        # All in one direction, so that the voltages of a network stay in phase; unevenly, so that points part.
        room = np.minimum(start.scales.typical, barrier.upper - barrier.lower)[:n]
        away = np.where(barrier.upper[:n] - x < 0.5 * room, -room, room)
        tangent = _tangent_at(workspace, x + stuck * away * workspace.random.uniform(*NUDGE, n))
    if tangent is None:
        return None
    x = tangent.point.x
    g = tangent.point.g
    z = barrier.inside(np.append(x, g[:-1]), tangent.scales.factor, margin)
    z[: form.n] = x
    return tangent if np.array_equal(z, tangent.point.z) else workspace.linearize(Point(z, g))


def _tangent_at(workspace: Workspace, x: Vector) -> Tangent | None:
    point = workspace.form.point_at(x)
    return workspace.linearize(point) if point.defined else None


def _in_flat_rows(tangent: Tangent, barrier: Barrier) -> Mask:
    """Slopes never lead away from x² + y² >= 1 at the origin."""
    form = tangent.form
    pattern = tangent.form.pattern
    slopes = np.bincount(pattern.rows, np.abs(tangent.jacobian.entries) * barrier.movable[pattern.columns], form.m)
    flat = tangent.violated & (slopes * tangent.row_factor < FLAT * np.abs(tangent.point.residual))
    return np.bincount(pattern.columns, flat[pattern.rows], form.n) > 0
