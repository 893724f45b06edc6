"""Slopes that gain nothing over a variable's size and much beyond it, as that of sqrt(x + 1e-30) does from x = 0.

The size of that x is 1e-30, since its curvature changes over so short a way. Newton's step sees no further than that.
"""

import numpy as np

from solver.base.model import Vector
from solver.certificate.probes import Probes
from solver.certificate.quadratic import QuadraticModel

# A slope is unbalanced if its variable alone would have to move by this share of its size to cancel it.
UNBALANCED = 1e-2
# A move grows no further once it promises this share of the objective.
AMPLE = 1e-3
# So many tenfold growths cross the range from the least number to an ordinary one.
GROWTHS = 320


def beyond_the_sizes(model: QuadraticModel, probes: Probes, least_gain: float) -> Vector | None:
    """A better point, found by moving each variable with an unbalanced slope for as long as that leads downhill."""
    point = model.point
    n = model.n
    slopes = np.abs(point.slopes[:n])
    downhill = -np.sign(point.slopes[:n])
    rooms = np.where(downhill > 0, point.upper[:n] - point.x, point.x - point.lower[:n])
    is_unbalanced = (np.abs(model.forces[:n]) > UNBALANCED * model.own_curvature) & (model.own_curvature > 0)
    growing = is_unbalanced & (slopes * rooms > least_gain)
    if not growing.any():
        return None

    lengths = np.zeros(n)
    trial = np.where(growing, np.maximum(least_gain / slopes, point.sizes[:n]), 0.0)
    for _ in range(GROWTHS):
        trial = np.minimum(trial, rooms)
        falls = -downhill * point.slopes_at(point.x + downhill * trial)
        growing &= falls > 0
        lengths[growing] = trial[growing]
        growing &= (trial < rooms) & (falls * trial < AMPLE * point.scale)
        if not growing.any():
            break
        trial = np.where(growing, 10 * lengths, lengths)
    return probes.better_along(downhill * lengths, least_gain, keeping=lengths > 0) if lengths.any() else None
