"""Rows that pass for binding, though the gap to their bound still matters to the objective.

A tolerance suits a row as long as the row has a slope. Where it flattens near its bound, as exp(-x) or (1 - x)³ do,
a gap within tolerance is a long way in x. The multiplier tells: times the gap, it is the objective that is at stake.
"""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Vector
from solver.grg.descent import Ending

# What a gap may be worth, and what a tighter tolerance aims for, as shares of the objective's steepest scaled slope.
NEGLIGIBLE, AIM = 1e-5, 1e-9


def tighter_tolerances(end: Ending) -> Vector | None:
    """Shape (m,), infinite for the rows that need none; None if no row does."""
    tangent, form = end.tangent, end.tangent.form
    tolerances, any_needed = _tolerances(
        tangent.point.g,
        end.gradient.values,
        tangent.scales.factor,
        tangent.at_lower,
        tangent.at_upper,
        form.lower,
        form.upper,
        tangent.steepest,
    )
    return tolerances if any_needed else None


def differ(end: Ending, closer: Ending) -> bool:
    """Whether narrowing the gaps has changed the objective. If not, rounding allows no more."""
    return abs(closer.tangent.point.objective - end.tangent.point.objective) > NEGLIGIBLE * end.tangent.steepest


@compiled
def _tolerances(
    g: Vector,
    slopes: Vector,
    factor: Vector,
    at_lower: Mask,
    at_upper: Mask,
    lower: Vector,
    upper: Vector,
    steepest: float,
) -> tuple[Vector, bool]:
    m = g.size - 1
    tolerances, any_needed = np.full(m, np.inf), False
    for i in range(m):
        j = slopes.size - m + i
        if at_lower[j] or at_upper[j]:
            price, bound = abs(slopes[j]) / factor[j], lower[j] if at_lower[j] else upper[j]
            if price * abs(g[i] - bound) > NEGLIGIBLE * steepest > 0:
                tolerances[i], any_needed = AIM * steepest / price, True
                if bound:
                    # A row that has died away to 0 must not pass for being on a tiny bound.
                    tolerances[i] = min(tolerances[i], 0.1 * abs(bound))
    return tolerances, any_needed
