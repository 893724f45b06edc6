"""Whether the numbers at a point can decide anything: they may be undefined, or mostly rounding error."""

import numpy as np

from solver.base.compiled import compiled_in_place
from solver.base.model import Indices, Mask, Vector
from solver.base.numerics import EPSILON
from solver.base.outcome import Doubt, Reason
from solver.certificate.first_order import KuhnTucker
from solver.certificate.quadratic import NewtonStep, QuadraticModel

# Nothing is decided if rounding is more than this share of the objective, or of a row that binds. Each counts as at
# least 1, since a value that should be 0 is always all rounding.
UNDECIDED = 1e-5
# The effects of variables cancel if, taken separately, they are this many times the objective.
CANCELLING = 1e9


def unsound(model: QuadraticModel) -> Doubt | None:
    point = model.point
    if not np.isfinite(model.forces @ model.forces):
        return Doubt(Reason.DERIVATIVE, (~np.isfinite(model.forces[: model.n] ** 2)).nonzero()[0])
    if not np.isfinite(model.unit):
        # The slopes overflow over a move of the sizes, so in the model's unit they would all be 0.
        return Doubt(Reason.ROUNDING)
    # Far enough out, curvature makes even the last digit of a variable matter.
    pattern = model.hessian.pattern
    last_digits = model.unit * _in_last_digits(
        pattern.rows, pattern.columns, model.hessian.entries, point.x, point.sizes
    )
    rounding = max(point.rounding, model.active.hidden_gain, last_digits)
    is_undecided = rounding > UNDECIDED * max(abs(point.objective), 1.0) and not _has_vanished(point, rounding)
    return Doubt(Reason.ROUNDING) if is_undecided or unsound_rows(point, point.binding) else None


@compiled_in_place
def _in_last_digits(rows: Indices, columns: Indices, curvatures: Vector, x: Vector, sizes: Vector) -> float:
    total = 0.0
    for k in range(rows.size):
        j = rows[k]
        if j == columns[k]:
            total += abs(curvatures[k]) * (EPSILON * x[j] / sizes[j]) ** 2
    return total


def is_lost_in_cancellation(model: QuadraticModel, step: NewtonStep, tolerated: float) -> bool:
    """Whether the effects of Newton's step on the objective are huge and all but cancel, as in a cubic of Unix times.

    Its direction is then too inexact to show what lies far along it.
    """
    separate_effects = model.unit * float(model.own_curvature @ step.move[: model.n] ** 2)
    return separate_effects > CANCELLING * (model.point.scale + tolerated) > 0


def _has_vanished(point: KuhnTucker, rounding: float) -> bool:
    """Whether the rounding is slight beside the objective at the origin, as it is at an exact fit in huge units."""
    bounds = point.model.x_bounds
    at_origin = point.model.functions.values(np.clip(np.zeros(len(point.x)), bounds.lower, bounds.upper)).item(-1)
    return rounding < 0.1 * EPSILON * abs(at_origin) < np.inf


def unsound_rows(point: KuhnTucker, rows: Mask) -> bool:
    """Whether the value of one of these rows is mostly rounding, as that of (a - b)/log(a/b) is where a is nearly b."""
    anatomy = point.model.anatomy
    if not len(rows):
        return False
    return point.has_lost_a_bound() or (anatomy is not None and anatomy.row_rounding(point.x, rows) > UNDECIDED)
