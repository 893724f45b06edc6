"""Whether the numbers at a point can decide anything: they may be undefined, or mostly rounding error."""

import numpy as np

from solver.base.model import Mask
from solver.base.outcome import Doubt, Reason
from solver.certificate.first_order import KuhnTucker
from solver.certificate.quadratic import QuadraticModel

# Nothing is decided if rounding is more than this share of the objective, or of a row that binds. Each counts as at
# least 1, since a value that should be 0 is always all rounding.
UNDECIDED = 1e-5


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
