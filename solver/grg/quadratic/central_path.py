"""Find which bounds hold in the subproblem by Mehrotra's predictor-corrector method.

Its number of factorizations hardly depends on how many bounds change, which pivoting one by one cannot offer.
"""

import numpy as np

from solver.base.model import Vector
from solver.grg.quadratic.problem import QuadraticProgram, Solution
from solver.linalg.bound_list import BoundList
from solver.linalg.kkt import HELD, ROUGH

ITERATIONS = 60
# The duality gap at which to stop, as a fraction of the model's decrease.
GAP = 1e-7
FIRST_DISTANCE = 0.1


class CentralPath:
    """Each bound has a distance and a multiplier, whose products are driven to 0 together."""

    def __init__(self, problem: QuadraticProgram) -> None:
        self._problem = problem
        self._bounds = bounds = BoundList(problem.below, problem.above)
        margin = np.minimum(FIRST_DISTANCE, 0.25 * (problem.above - problem.below))
        self.step = np.minimum(np.maximum(0.0, problem.below + margin), problem.above - margin)
        self._distance = bounds.side * (self.step[bounds.variable] - bounds.limit)
        pull = max(float(np.abs(problem.slopes(self.step)).max()), problem.damping)
        self._bound_multipliers = FIRST_DISTANCE * pull / self._distance
        self.multipliers = np.zeros(problem.shift.size)

    def follow(self) -> Solution:
        bounds = self._bounds
        problem = self._problem
        remaining = 1.0
        converged = False
        earlier_distance = self._distance
        earlier_multipliers = self._bound_multipliers
        for _ in range(ITERATIONS):
            slopes = problem.slopes(self.step)
            gap = float(self._distance @ self._bound_multipliers)
            decrease = 0.5 * abs(float((slopes + problem.gradient) @ self.step))
            if converged := remaining < 1e-6 and gap <= GAP * decrease + 1e-18:
                break
            earlier_distance = self._distance
            earlier_multipliers = self._bound_multipliers
            remaining *= 1.0 - self._advance(slopes, gap)
        # On a bound that holds, the distance is falling faster than the multiplier (Tapia's indicator).
        holds = self._distance * earlier_multipliers < self._bound_multipliers * earlier_distance
        holds &= self._distance < 1e-4 * max(float(np.abs(self.step).max()), 1e-6)
        pressure = bounds.by_variable(bounds.side * self._bound_multipliers * holds)
        step = np.where(pressure > 0, problem.below, np.where(pressure < 0, problem.above, self.step))
        return Solution(step, self.multipliers, (pressure > 0) | ~bounds.movable, pressure < 0, exact=converged)

    def _advance(self, slopes: Vector, gap: float) -> float:
        """One predictor and one corrector; return the fraction of the step that was taken."""
        problem = self._problem
        bounds = self._bounds
        distance = self._distance
        bound_multipliers = self._bound_multipliers
        ratio = bound_multipliers / distance
        factors = problem.factorize(bounds.by_variable(ratio) + HELD * ~bounds.movable)
        force = -problem.jacobian.reduce(slopes, self.multipliers) * bounds.movable
        shortfall = problem.shortfall(self.step) - problem.regularization * self.multipliers

        distance_step = bounds.side * factors.solve(force, shortfall, ROUGH)[0][bounds.variable]
        dual_step = -bound_multipliers - ratio * distance_step
        predicted = (distance + _longest(distance, distance_step) * distance_step) @ (
            bound_multipliers + _longest(bound_multipliers, dual_step) * dual_step
        )
        target = min(1.0, predicted / gap) ** 3 * gap / distance.size
        centring = (target - distance_step * dual_step) / distance

        move, change = factors.solve(force + bounds.by_variable(bounds.side * centring), shortfall)
        distance_step = bounds.side * move[bounds.variable]
        dual_step = centring - bound_multipliers - ratio * distance_step
        primal = _longest(distance, distance_step, 0.995)
        dual = _longest(bound_multipliers, dual_step, 0.995)
        self.step = self.step + primal * move * bounds.movable
        self.multipliers = self.multipliers + primal * change
        self._distance = distance + primal * distance_step
        self._bound_multipliers = bound_multipliers + dual * dual_step
        return min(primal, dual)


def _longest(values: Vector, changes: Vector, share: float = 1.0) -> float:
    """The step, up to 1, that goes `share` of the way to where the first of `values` reaches zero."""
    return share / max(share, -float((changes / values).min()))
