"""The primal-dual Newton system. One factorization gives the direction and restores the trials along it."""

from dataclasses import dataclass

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices, Vector
from solver.grg.linearization.linearized import Linearization
from solver.interior.barrier import Barrier
from solver.linalg.kkt import ROUGH, KktFactors

# Restoration and the next iteration mend what a direction lacks, so it needs fewer digits than refinement could give.
ACCURACY = 1e-7


@dataclass(slots=True)
class PrimalDualStep:
    """The changes that a step of length 1 makes."""

    step: Vector  # The change in z, scaled.
    multipliers: Vector
    distance_step: Vector  # The change in the distances to the bounds. `dual_step` is that in their multipliers.
    dual_step: Vector
    # The largest share of its distance that any bound loses, and the same for the multipliers.
    primal_rate: float
    dual_rate: float
    slope: float  # The slope of the Lagrangian with the barrier term along the step.

    def lengths(self, share: float) -> tuple[float, float]:
        """The primal and dual lengths, up to 1, that go this share of the way to a zero distance or multiplier."""
        return share / max(share, self.primal_rate), share / max(share, self.dual_rate)


@dataclass(slots=True)
class NewtonSystem:
    """The factored saddle-point system at one point."""

    linearization: Linearization
    barrier: Barrier
    factors: KktFactors
    unit: float  # The unit in which the matrix measures the objective.
    damping: float  # The inertia correction, in that unit.
    distances: Vector
    reduced: Vector  # The scaled gradient of the Lagrangian, without the bounds.

    @property
    def gap(self) -> float:
        """The complementarity gap: about how much the objective loses by staying off the bounds."""
        return float(self.distances.dot(self.barrier.bound_multipliers))

    def move(self, targets: Vector, shift: Vector, accuracy: float = ACCURACY) -> PrimalDualStep:
        """The step that brings each multiplier times distance to its target, and shifts the scaled residuals."""
        barrier = self.barrier
        factor = self.linearization.scales.factor
        bounds = barrier.variable, barrier.side, self.distances, targets
        step, change = self.factors.solve(_force(*bounds, self.reduced, factor, self.unit), shift, accuracy)
        following = _follow(*bounds, barrier.bound_multipliers, barrier.mu, self.reduced, factor, step)
        return PrimalDualStep(step, change * (self.unit / self.linearization.row_factor), *following)

    def predictor(self, shift: Vector) -> PrimalDualStep:
        """The affine-scaling step, which aims at μ = 0."""
        return self.move(np.zeros(self.barrier.count), shift, ROUGH)

    def corrector(self, shift: Vector, predictor: PrimalDualStep | None = None) -> PrimalDualStep:
        """The step to the central path at the present μ, with Mehrotra's second-order term from the predictor."""
        if predictor is None:
            return self.move(np.full(self.barrier.count, self.barrier.mu), shift)
        primal, dual = predictor.lengths(1.0)
        mu = self.barrier.mu
        products = self.distances * self.barrier.bound_multipliers
        # Cap Mehrotra's target at 3μ plus half the present product. Uncapped, the target can equal the present product
        # of distance and multiplier, and then complementarity never falls.
        targets = np.minimum(
            mu - (primal * dual) * predictor.distance_step * predictor.dual_step, 3 * mu + 0.5 * products
        )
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
    bound_multipliers: Vector,
    mu: float,
    reduced: Vector,
    factor: Vector,
    step: Vector,
) -> tuple[Vector, Vector, float, float, float]:
    """The fields of `PrimalDualStep` from `distance_step` on."""
    distance_step = np.empty(variable.size)
    dual_step = np.empty(variable.size)
    primal_rate = dual_rate = slope = 0.0
    for j in range(step.size):
        slope += reduced[j] * step[j]
    for k in range(variable.size):
        distance_step[k] = side[k] * step[variable[k]] * factor[variable[k]]
        share = distance_step[k] / distances[k]
        dual_step[k] = targets[k] / distances[k] - bound_multipliers[k] * (1.0 + share)
        primal_rate = max(primal_rate, -share)
        dual_rate = max(dual_rate, -dual_step[k] / bound_multipliers[k])
        slope -= mu * share
    return distance_step, dual_step, primal_rate, dual_rate, slope
