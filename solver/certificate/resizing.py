"""Sizes from curvature, for variables at 0 whose scale the formulas do not show, as in a product of two of them."""

import numpy as np

from solver.certificate.first_order import KuhnTucker
from solver.certificate.neighbour import Neighbour
from solver.certificate.quadratic import QuadraticModel

# A size is replaced if it is off by this factor.
WRONG = 30.0


def resized(model: QuadraticModel, neighbour: Neighbour) -> KuhnTucker | None:
    """The point with sizes at which such variables change the objective by its own scale; None if they already do.

    With a size that is far too small, a saddle passes for a flat direction along which nothing happens.
    """
    point = model.point
    n = model.n
    unsized = point.is_unsized & (model.own_curvature > 0)
    if not (unsized.any() and point.scale > point.least_gain and model.curvature.is_assembled):
        return None
    diagonal = np.abs(model.hessian.diagonal())
    effects = model.unit * np.where(diagonal > 0, diagonal, model.own_curvature)
    sizes = np.minimum(point.sizes[:n] * np.sqrt(point.scale / effects), (point.upper - point.lower)[:n])
    factors = np.maximum(sizes, np.abs(point.x)) / point.sizes[:n]
    # A curvature that is not steady, as that of x³ just beside 0, says nothing of what lies further off.
    is_too_small = (factors > WRONG) & (neighbour.curvature_change < model.own_curvature)
    if not (is_wrong := unsized & (is_too_small | (factors < 1 / WRONG))).any():
        return None
    return KuhnTucker(point.model, point.x, point.multipliers, sizes=np.where(is_wrong, sizes, point.natural_sizes))
