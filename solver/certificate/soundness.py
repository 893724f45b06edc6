"""Whether the numbers at a point can decide anything: they may be undefined, or mostly rounding error."""

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.base.numerics import EPSILON
from solver.base.outcome import NO_INDICES, Doubt, Reason
from solver.certificate.first_order import KuhnTucker
from solver.certificate.newton import CONVEXIFYING
from solver.certificate.quadratic import QuadraticModel
from solver.certificate.second_order import taking_part

# Nothing is decided if rounding is more than this share of the objective, or of a row that binds. Each counts as at
# least 1, since a value that should be 0 is always all rounding.
UNDECIDED = 1e-5
# Variables cancel each other if their separate effects on the objective are this many times their joint effect.
CANCELLING = 1e8
# Their terms are huge if they amplify the objective's rounding error this many times.
AMPLIFIED = 1e4
# A variable is huge at this many times the constants beside it, and this many times 1.
HUGE = 1e15
# They are not held in place if moving them by their whole sizes changes the objective by less than this share.
LEVEL = 1e-4


def unsound(model: QuadraticModel) -> Doubt | None:
    point = model.point
    if not np.isfinite(model.forces @ model.forces):
        return Doubt(Reason.DERIVATIVE, (~np.isfinite(model.forces[: model.n] ** 2)).nonzero()[0])
    is_undecided = max(point.rounding, model.active.hidden_gain) > UNDECIDED * max(abs(point.objective), 1.0)
    return Doubt(Reason.ROUNDING) if is_undecided or unsound_rows(point, point.binding) else None


def unsound_rows(point: KuhnTucker, rows: Mask) -> bool:
    """Whether the value of one of these rows is mostly rounding, as that of (a - b)/log(a/b) is where a is nearly b."""
    anatomy = point.model.anatomy
    if not len(rows):
        return False
    return point.has_lost_a_bound() or (anatomy is not None and anatomy.row_rounding(point.x, rows) > UNDECIDED)


def runaway_variables(model: QuadraticModel) -> Indices:
    """Those that have grown huge in a valley that leads to infinity, as a and c do when a·exp(b·t) + c nears a line.

    Rounding hides what is left to gain long before the end of such a valley.
    """
    point = model.point
    n = model.n
    position = np.where(model.active.held[:n], 0.0, point.x / point.sizes[:n])
    if not model.curvature.is_assembled or not (suspects := _grown_huge(model, position)).any():
        return NO_INDICES
    factors, added = model.convexified(model.active.held | (model.active.inward != 0), CONVEXIFYING)
    forces = np.zeros(len(model.sizes))
    forces[:n] = added * position * suspects
    moves, curvatures = model.ritz_pairs(factors, forces)
    if not (len(moves) and curvatures[0] * model.unit < LEVEL * point.scale):
        return NO_INDICES
    moving = taking_part(model, moves[0])
    return moving[suspects[moving]]


def _grown_huge(model: QuadraticModel, position: Vector) -> Mask:
    """The free variables whose terms cancel each other, or that dwarf every constant that they are measured against."""
    point = model.point
    separate = float(model.own @ position**2)
    joint = abs(float(position @ model.hessian.times(position))) + point.scale / model.unit
    if point.rounding > AMPLIFIED * EPSILON * point.scale and separate > CANCELLING * joint:
        return np.abs(position) > 0.1
    huge: Mask = (position != 0) & (np.abs(point.x) > HUGE) & (model.own > 0)
    if huge.any() and point.model.anatomy is not None:
        huge &= np.abs(point.x) > HUGE * np.nan_to_num(point.model.anatomy.sizes(point.x, firm=True), posinf=0.0)
    return huge
