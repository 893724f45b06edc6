"""The slope of the objective by each nonbasic variable, when the basic ones move to keep the rows satisfied."""

from dataclasses import dataclass

import numpy as np

from solver.grg.basis import Basis
from solver.grg.compiled import compiled
from solver.grg.tangent import Tangent
from solver.model import Mask, Vector

# A variable heading for a bound counts in full until it is within the inverse of this share of its size.
NEAR = 100.0


@dataclass(slots=True)
class ReducedGradient:
    """In scaled variables. The Kuhn-Tucker conditions hold where `projected` is zero."""

    multipliers: Vector  # (m,)
    values: Vector  # (n + m,)
    projected: Vector  # `values`, but zero where a bound stops the variable from going downhill.
    norm: float  # The most that `projected` promises for moving one variable by its own size.


def reduced_gradient(tangent: Tangent, basis: Basis) -> ReducedGradient:
    return priced(tangent, basis.multipliers(tangent.gradient))


def priced(tangent: Tangent, multipliers: Vector) -> ReducedGradient:
    """∇f - Aᵀπ for multipliers from anywhere."""
    values = tangent.gradient - tangent.jacobian.transposed_times(multipliers)
    scales = tangent.scales
    projected, norm = _project(
        values, tangent.at_lower, tangent.at_upper, tangent.below, tangent.above, scales.typical, scales.factor
    )
    return ReducedGradient(multipliers, values, projected, norm)


@compiled
def _project(
    values: Vector, at_lower: Mask, at_upper: Mask, below: Vector, above: Vector, typical: Vector, factor: Vector
) -> tuple[Vector, float]:
    projected, norm = np.zeros(values.size), 0.0
    for j in range(values.size):
        if not ((at_lower[j] and values[j] >= 0) or (at_upper[j] and values[j] <= 0)):
            projected[j] = values[j]
            size = abs(values[j]) * min(typical[j] / factor[j], NEAR * (-below[j] if values[j] > 0 else above[j]))
            norm = max(norm, size) if np.isfinite(size) else np.inf
    return projected, norm
