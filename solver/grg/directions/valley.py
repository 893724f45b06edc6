"""The Newton step once more, where the reduced Hessian has lost its softest directions to rounding."""

import math
from typing import NamedTuple

import numpy as np

from solver.base.model import Matrix, Vector
from solver.grg.directions.face_walk import ratio_test
from solver.grg.directions.radius import Trust
from solver.grg.directions.trust_region import ball_minimum, cholesky, newton_solve
from solver.grg.linearization.linearized import Linearization
from solver.linalg.soft import resolve

# The least curvature is lost below this share of the largest.
LOST = 1e-13
# A slope is uncertain by this share of its terms.
SLOPE_NOISE = 1e-15


class ValleyStep(NamedTuple):
    step: Vector
    slope: float
    curvature: float
    damping: float  # As that of the face walk.
    complete: bool  # Whether no bound cut it short.


def valley_step(
    linearization: Linearization, face: Matrix, slopes: Vector, multipliers: Vector, exact: bool, trust: Trust
) -> ValleyStep | None:
    """The rows of `face` are the tangents of the superbasics, and `slopes` is the reduced gradient.

    None if a bound allows no step.
    """
    n = linearization.form.n
    if len(face) < 2:
        return None
    orthonormal = np.linalg.solve(np.linalg.qr(face[:, :n].T).R.T, face).astype(np.float64)
    resolved = resolve(lambda rows: linearization.curvature_along(multipliers, rows[:, :n], exact), orthonormal)
    if resolved is None:
        return None
    directions, hessian = resolved
    gradient = directions @ slopes
    largest = float(np.abs(hessian).max())
    # Along a direction that changes nothing, as with a redundant parameter, the slope is rounding alone.
    noise = SLOPE_NOISE * (
        math.sqrt(largest) * math.sqrt(abs(linearization.point.objective)) + np.abs(directions) @ np.abs(slopes)
    )
    gradient[np.abs(gradient) <= noise] = 0.0
    metric = np.eye(len(face))
    factor = np.empty_like(hessian)
    hessian += SLOPE_NOISE**2 * largest * metric

    amounts = newton_solve(factor, gradient) if cholesky(hessian, 0.0, metric, factor) else None
    if amounts is not None and amounts @ amounts <= trust.reach**2:
        damping = -(float(factor.diagonal().min()) ** 2)
    else:
        amounts, damping = ball_minimum(hessian, gradient, metric, trust.radius, 0.0)
    step = amounts @ directions
    length, blocker = ratio_test(np.zeros_like(step), step, linearization.below, linearization.above)
    amounts *= length
    found = ValleyStep(
        length * step, float(gradient @ amounts), float(amounts @ hessian @ amounts), damping, blocker < 0
    )
    return found if length > 0 else None
