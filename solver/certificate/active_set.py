"""Which bounds hold the point, and how much of each slope and curvature is more than rounding.

Everything here is measured for each variable or row against its own terms, so that nothing huge excuses the rest.
"""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Pattern, Triplets, Vector
from solver.base.numerics import EPSILON
from solver.certificate.first_order import KuhnTucker

# A bound is weakly active if its multiplier is below this share of its own terms. Then curvature must hold the point.
WEAK = 1e-7
# What is within this share of its size from a bound is on it.
ON_BOUND = 1e-10
# The rounding error of a slope, as a share of its terms.
SLOPE_ROUNDING = 8 * EPSILON
# Multipliers come from a linear solve, so a slope that should cancel may keep this share of its terms.
MULTIPLIER_ERROR = 1e-11
# Such a slope is ignored only if a move of the whole size along it gains less than this share of the objective.
INVISIBLE = 1e-12


class ActiveSet(NamedTuple):
    """Arrays of shape (n + m,) are for z = (x, g), and those of shape (n,) for x."""

    held: Mask  # (n + m,) Fixed, or pressed against a bound by a multiplier that is clearly not 0.
    inward: Vector  # (n + m,) +1 or -1 for what is on a bound and yet not held: the direction in which it may move.
    forces: Vector  # (n + m,) The slopes that no bound takes up, negated.
    # (n + m,) Slope over distance to the bound ahead. As curvature, it stops Newton's step there.
    barrier_curvature: Vector
    curvatures: Vector  # (n,) How much each slope can change when every variable moves by its size.
    gap_worth: float  # What would be gained by closing the gaps between the held quantities and their bounds.
    hidden_gain: float  # The largest gain that the rounding error of one slope may hide.


def active_set(point: KuhnTucker, hessian_pattern: Pattern, hessian: Vector) -> ActiveSet:
    pattern = point.model.functions.jacobian_pattern
    terms, curvatures = _own_terms(
        (pattern.rows, pattern.columns, point.entries),
        (hessian_pattern.rows, hessian_pattern.columns, hessian),
        point.terms,
        point.sizes,
        point.lower,
        point.upper,
    )
    bounds = point.lower, point.upper
    held, inward, forces, barrier_curvature, gap_worth, hidden_gain = _classify(
        point.z, bounds, point.sizes, point.resolution, point.slopes, terms, curvatures, point.scale
    )
    return ActiveSet(held, inward, forces, barrier_curvature, curvatures, gap_worth, hidden_gain)


@compiled
def _own_terms(
    jacobian: Triplets,
    hessian: Triplets,
    slope_terms: Vector,
    sizes: Vector,
    lower: Vector,
    upper: Vector,
) -> tuple[Vector, Vector]:
    """A multiplier's own terms are the value at which it would begin to matter in the slope of some variable."""
    n = slope_terms.size
    curvatures = np.zeros(n)
    rows, columns, entries = hessian
    for k in range(rows.size):
        i = rows[k]
        j = columns[k]
        if np.isfinite(entries[k]) and lower[i] < upper[i] and lower[j] < upper[j]:
            curvatures[i] += abs(entries[k]) * sizes[j]
            if i != j:
                curvatures[j] += abs(entries[k]) * sizes[i]
    terms = np.full(sizes.size, np.inf)
    for j in range(n):
        terms[j] = slope_terms[j]
    rows, columns, entries = jacobian
    for k in range(rows.size):
        i = n + rows[k]
        j = columns[k]
        if i < sizes.size and 0 < abs(entries[k]) < np.inf and lower[j] < upper[j]:
            terms[i] = min(terms[i], (slope_terms[j] + curvatures[j]) / abs(entries[k]))
    return terms, curvatures


@compiled
def _classify(
    z: Vector,
    bounds: tuple[Vector, Vector],
    sizes: Vector,
    resolution: Vector,
    slopes: Vector,
    terms: Vector,
    curvatures: Vector,
    scale: float,
) -> tuple[Mask, Vector, Vector, Vector, float, float]:
    lower, upper = bounds
    n = curvatures.size
    held = np.zeros(z.size, np.bool_)
    inward = np.zeros(z.size)
    forces = np.zeros(z.size)
    barrier_curvature = np.zeros(z.size)
    gap_worth = 0.0
    hidden_gain = 0.0
    for k in range(z.size):
        slope = abs(slopes[k])
        below = z[k] - lower[k]
        above = upper[k] - z[k]
        room = below if slopes[k] > 0 else above
        near = ON_BOUND * sizes[k]
        curvature = curvatures[k] if k < n else 0.0
        is_weak = slope < np.inf and slope <= WEAK * (terms[k] + curvature)
        is_pressed = slope > 0 and room <= near
        if is_pressed and room > resolution[k] and lower[k] < upper[k]:
            gap_worth += slope * (room - resolution[k])
        if lower[k] == upper[k] or (is_pressed and not is_weak):
            held[k] = True
            continue
        if min(below, above) <= near:
            inward[k] = 1.0 if below <= above else -1.0

        # Where there is curvature, Newton's step tells what a slight slope is worth. Elsewhere it must be told here.
        is_linear = k < n and (curvature == 0 or inward[k] != 0)
        if is_linear and slope <= SLOPE_ROUNDING * terms[k] < np.inf:
            hidden_gain = max(hidden_gain, SLOPE_ROUNDING * terms[k] * sizes[k])
        elif is_linear and slope <= MULTIPLIER_ERROR * terms[k] and slope * sizes[k] <= INVISIBLE * scale:
            pass
        elif slope != 0 and not is_pressed:
            forces[k] = -slopes[k]
            barrier_curvature[k] = slope / room
    return held, inward, forces, barrier_curvature, gap_worth, hidden_gain
