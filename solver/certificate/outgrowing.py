"""Ways down that do not show within a variable's size. Slopes reveal them even where the objective's change is lost.

In sqrt(x + 1e-30) the size of x is 1e-30 at 0, since its curvature changes over so short a way. In (1e-6·x)³ nothing
shows a size, and 1 stands in. Both gain nothing over that distance, and much beyond it.
"""

import numpy as np

from solver.base.model import Vector
from solver.certificate.first_order import KuhnTucker
from solver.certificate.probes import Probes
from solver.certificate.quadratic import QuadraticModel
from solver.certificate.second_order import REACH

# A slope is unbalanced if its variable alone would have to move by this share of its size to cancel it.
UNBALANCED = 1e-2
# The first move of a variable whose size is unknown, as a share of what stands in for it.
FIRST_MOVE = 1e-12
# A move grows no further once it promises this share of the objective.
AMPLE = 1e-3
# So many tenfold growths cross the range from the least number to an ordinary one.
GROWTHS = 320


def along_unbalanced_slopes(model: QuadraticModel, probes: Probes, least_gain: float) -> Vector | None:
    """A better point, from the slopes that Newton's step would not cancel."""
    point = model.point
    n = model.n
    slopes = point.slopes[:n]
    is_unbalanced = (np.abs(model.forces[:n]) > UNBALANCED * model.own_curvature) & (model.own_curvature > 0)
    could_gain = np.abs(slopes) * _rooms(point, -slopes) > least_gain
    move = -REACH * np.sign(slopes) * point.sizes[:n]
    return _downhill(probes, np.where(is_unbalanced & could_gain, move, 0.0), least_gain)


def along_unsized_variables(model: QuadraticModel, probes: Probes, move: Vector, least_gain: float) -> Vector | None:
    """A better point, from the nonlinear variables of a flat move whose size nothing shows."""
    point = model.point
    n = model.n
    pattern = model.hessian.pattern
    takes_part = point.is_unsized & np.isin(np.arange(n), (pattern.rows, pattern.columns))
    return _downhill(probes, FIRST_MOVE * np.sign(move[:n]) * takes_part * point.sizes[:n], least_gain)


def _downhill(probes: Probes, first_move: Vector, least_gain: float) -> Vector | None:
    """Each variable's move grows tenfold for as long as its slope leads on downhill. Then the move is tried."""
    point = probes.point
    signs = np.sign(first_move)
    rooms = _rooms(point, signs)
    trial = np.abs(first_move)
    lengths = np.zeros(len(trial))
    promises = np.zeros(len(trial))
    growing = (trial > 0) & (rooms > 0)
    for _ in range(GROWTHS):
        if not growing.any():
            break
        trial = np.minimum(trial, rooms)
        falls = -signs * point.slopes_at(point.x + signs * trial)
        growing &= falls > 0
        lengths[growing] = trial[growing]
        promises[growing] = np.maximum(promises, falls * trial)[growing]
        growing &= (trial < rooms) & (promises < AMPLE * (point.scale or 1.0))
        trial = np.where(growing, 10 * lengths, lengths)
    # A slope is seen only once in each tenfold growth, so the gain may be some times what it promises.
    if not 10 * promises.sum() > least_gain:
        return None
    return probes.better_along(signs * lengths, least_gain, keeping=lengths > 0)


def _rooms(point: KuhnTucker, direction: Vector) -> Vector:
    """How far each variable can go with the sign that it has in `direction`."""
    n = len(point.x)
    return np.where(direction > 0, point.upper[:n] - point.x, point.x - point.lower[:n])
