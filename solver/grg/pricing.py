"""The slope of the objective by each nonbasic variable, when the basic ones move to keep the rows satisfied."""

from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Vector
from solver.grg.basis import Basis
from solver.grg.linearization.linearized import Linearization

# A slope counts in full unless its variable is within 1/NEAR of its size from the bound that it heads for.
NEAR = 100.0
# The objective is uncertain by this share of its terms, which is about two rounding errors.
OBJECTIVE_NOISE = 4e-16


@dataclass(slots=True)
class ReducedGradient:
    """In scaled variables. The Kuhn-Tucker conditions hold where `projected` is zero."""

    multipliers: Vector  # (m,)
    values: Vector  # (n + m,)
    projected: Vector  # `values`, but zero where a bound stops the variable from going downhill.
    norm: float  # The most that `projected` promises for moving one variable by its own size.
    noise: float  # The change in the objective that rounding alone could make, in it or in the rows.


def reduced_gradient(linearization: Linearization, basis: Basis) -> ReducedGradient:
    return priced(linearization, basis.multipliers(linearization.gradient))


def priced(linearization: Linearization, multipliers: Vector) -> ReducedGradient:
    """∇f - Aᵀπ for multipliers from anywhere."""
    values = linearization.jacobian.reduce(linearization.gradient, multipliers)
    scales = linearization.scales
    projected, norm, row_terms = _project(
        values,
        linearization.form.n,
        linearization.at_lower,
        linearization.at_upper,
        linearization.below,
        linearization.above,
        scales.typical,
        scales.factor,
    )
    return ReducedGradient(multipliers, values, projected, norm, OBJECTIVE_NOISE * (linearization.terms + row_terms))


@compiled
def _project(
    values: Vector,
    n: int,
    at_lower: Mask,
    at_upper: Mask,
    below: Vector,
    above: Vector,
    typical: Vector,
    factor: Vector,
) -> tuple[Vector, float, float]:
    projected = np.zeros(values.size)
    norm = 0.0
    row_terms = 0.0
    for j in range(values.size):
        size = typical[j] / factor[j]
        if j >= n:
            row_terms += abs(values[j]) * size
        if not ((at_lower[j] and values[j] >= 0) or (at_upper[j] and values[j] <= 0)):
            projected[j] = values[j]
            promise = abs(values[j]) * min(size, NEAR * (-below[j] if values[j] > 0 else above[j]))
            norm = max(norm, promise) if np.isfinite(promise) else np.inf
    return projected, norm, row_terms
