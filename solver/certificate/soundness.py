"""Whether the numbers at a point can decide anything: they may be undefined, or mostly rounding error."""

import numpy as np

from solver.base.model import Indices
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
# They are not held in place if moving them by their whole sizes changes the objective by less than this share.
LEVEL = 1e-4


def unsound(model: QuadraticModel) -> Doubt | None:
    point = model.point
    if not np.isfinite(model.forces @ model.forces):
        return Doubt(Reason.DERIVATIVE, (~np.isfinite(model.forces[: model.n] ** 2)).nonzero()[0])
    if max(point.rounding, model.active.hidden_gain) > UNDECIDED * max(abs(point.objective), 1.0) or unsound_rows(
        point
    ):
        return Doubt(Reason.ROUNDING)
    return None


def unsound_rows(point: KuhnTucker) -> bool:
    """Whether some row holds only by grace of rounding, as (a - b)/log(a/b) does where a and b all but coincide."""
    anatomy = point.model.anatomy
    if len(point.g) == 1:
        return False
    return point.has_lost_a_bound() or (
        anatomy is not None and anatomy.row_rounding(point.x, point.binding) > UNDECIDED
    )


def runaway_variables(model: QuadraticModel) -> Indices:
    """Those that have grown huge in a valley that leads to infinity, as a and c do when a·exp(b·t) + c nears a line.

    Their terms cancel, so rounding hides what is left to gain long before the end of the valley.
    """
    point = model.point
    n = model.n
    position = np.where(model.active.held[:n], 0.0, point.x / point.sizes[:n])
    separate = float(model.own @ position**2)
    joint = abs(float(position @ model.hessian.times(position))) + point.scale / model.unit
    if not (model.curvature.is_assembled and separate > CANCELLING * joint):
        return NO_INDICES
    factors, added = model.convexified(model.active.held | (model.active.inward != 0), CONVEXIFYING)
    forces = np.zeros(len(model.sizes))
    forces[:n] = added * position
    moves, curvatures = model.ritz_pairs(factors, forces)
    if len(moves) and curvatures[0] * model.unit < LEVEL * point.scale:
        return taking_part(model, moves[0] * np.pad(np.abs(position) == 1, (0, len(forces) - n)))
    return NO_INDICES
