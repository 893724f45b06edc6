"""Newton's method on the barrier problem. One factorization gives the direction and restores the trials along it."""

from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Vector
from solver.grg.linearization.tangent import Tangent
from solver.interior.barrier import Barrier
from solver.linalg.kkt import ROUGH, KktFactors

# Restoration and the next iteration mend what a direction lacks, so it needs fewer digits than refinement could give.
ACCURACY = 1e-7


@dataclass(slots=True)
class Move:
    """The changes that a step of length 1 makes."""

    step: Vector  # Of z, scaled.
    multipliers: Vector
    closing: Vector  # Of the distances to the bounds.
    repricing: Vector
    # The largest share of its distance that a bound loses, and of its price.
    closing_rate: float
    repricing_rate: float
    slope: float  # Of the Lagrangian with the barrier.

    def lengths(self, share: float) -> tuple[float, float]:
        """Up to 1, those that go this share of the way to where the first distance, and the first price, is zero."""
        return share / max(share, self.closing_rate), share / max(share, self.repricing_rate)


@dataclass(slots=True)
class System:
    """The factored saddle-point system at one point."""

    tangent: Tangent
    barrier: Barrier
    factors: KktFactors
    unit: float  # Of the objective, in the matrix.
    damping: float  # In that unit.
    distances: Vector
    reduced: Vector  # The scaled gradient of the Lagrangian, without the bounds.

    @property
    def gap(self) -> float:
        """About how much the objective loses by staying off the bounds."""
        return float(self.distances.dot(self.barrier.price))

    def move(self, targets: Vector, shift: Vector, accuracy: float = ACCURACY) -> Move:
        """The step that brings each price times distance to its target, and shifts the scaled residuals."""
        barrier = self.barrier
        factor = self.tangent.scales.factor
        bounds = barrier.variable, barrier.side, self.distances, targets
        step, change = self.factors.solve(_force(*bounds, self.reduced, factor, self.unit), shift, accuracy)
        following = _follow(*bounds, barrier.price, barrier.weight, self.reduced, factor, step)
        return Move(step, change * (self.unit / self.tangent.row_factor), *following)

    def probe(self, shift: Vector) -> Move:
        """The step that would do away with the barrier at once."""
        return self.move(np.zeros(self.barrier.count), shift, ROUGH)

    def centred(self, shift: Vector, probe: Move | None = None) -> Move:
        """The step to the barrier's minimum. A probe tells the second-order term that it would miss (Mehrotra)."""
        if probe is None:
            return self.move(np.full(self.barrier.count, self.barrier.weight), shift)
        primal, dual = probe.lengths(1.0)
        weight = self.barrier.weight
        products = self.distances * self.barrier.price
        # A term that asks for a product as large as it is would keep the gap open for ever.
        targets = np.minimum(weight - (primal * dual) * probe.closing * probe.repricing, 3 * weight + 0.5 * products)
        return self.move(targets, shift)

    def correction(self, residual: Vector) -> Vector:
        """The scaled step that removes a scaled residual at the least cost to the model."""
        return self.factors.solve(np.zeros(self.reduced.size), -residual, ROUGH)[0]


@compiled
def _force(
    variable: Indices, side: Vector, distances: Vector, targets: Vector, reduced: Vector, factor: Vector, unit: float
) -> Vector:
    force = np.empty(reduced.size)
    for j in range(force.size):
        force[j] = -reduced[j] / unit
    for k in range(variable.size):
        force[variable[k]] += side[k] * targets[k] * factor[variable[k]] / (distances[k] * unit)
    return force


@compiled
def _follow(
    variable: Indices,
    side: Vector,
    distances: Vector,
    targets: Vector,
    price: Vector,
    weight: float,
    reduced: Vector,
    factor: Vector,
    step: Vector,
) -> tuple[Vector, Vector, float, float, float]:
    """The fields of `Move` from `closing` on."""
    closing = np.empty(variable.size)
    repricing = np.empty(variable.size)
    closing_rate = repricing_rate = slope = 0.0
    for j in range(step.size):
        slope += reduced[j] * step[j]
    for k in range(variable.size):
        closing[k] = side[k] * step[variable[k]] * factor[variable[k]]
        share = closing[k] / distances[k]
        repricing[k] = targets[k] / distances[k] - price[k] * (1.0 + share)
        closing_rate = max(closing_rate, -share)
        repricing_rate = max(repricing_rate, -repricing[k] / price[k])
        slope -= weight * share
    return closing, repricing, closing_rate, repricing_rate, slope
