"""When the search has no more to gain, by tests that give the same answer in any units."""

import math

import numpy as np

from solver.base.model import Vector
from solver.base.outcome import Inform
from solver.grg.basis import Basis
from solver.grg.directions import Direction, Step
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient
from solver.linalg.sparse import largest
from solver.options import Options
from solver.options.policy import policy_of

# A slope above this share of the steepest presses its variable firmly.
FIRM = 1e-5
# Newton's method has converged if a step leaves less than this share of the reduced gradient.
CONVERGED = 1e-3
# The objective is unbounded once it has fallen, or a variable has grown, by these multiples of its first size.
# A size counts as at least 1 here: growing from a tiny start is no sign of running away.
UNBOUNDED_OBJECTIVE = 1e25
UNBOUNDED_VARIABLE = 1e15
# Beyond this value, any gain at all shows a variable running away, however far the objective had fallen before.
ASTRONOMICAL = 1e140


def has_plunged(start: Linearization, linearization: Linearization) -> bool:
    """Whether the objective has fallen so far since `start` that it counts as unbounded."""
    first = start.point.objective
    return first - linearization.point.objective > UNBOUNDED_OBJECTIVE * max(1.0, abs(first) + start.steepest)


def _at_a_firm_vertex(linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> bool:
    """Whether every nonbasic variable is pressed against a bound. Then curvature has no say, and need not be found."""
    if gradient.norm or linearization.on_edge or linearization.form.derivative_error:
        return False
    pressed = (
        linearization.on_bound & (np.abs(gradient.values) > FIRM * linearization.steepest) | ~linearization.form.movable
    )
    return bool(np.count_nonzero(pressed & ~basis.basic) == linearization.form.n)


class Stopping:
    def __init__(self, options: Options, start: Linearization, units: Vector) -> None:
        self._options = options
        self._units = units
        self._policy = policy_of(options)
        self._start = start
        self._tolerance = self._policy.target_error
        self._small_changes = 0
        self._steps = 0
        # The reduced gradient before the last step, if that was a whole Newton step.
        self._newton_slope = 0.0
        self._vanishing = 0
        self._last_move = math.inf
        self._last_change = 0.0
        self.kkt_error = math.nan

    def has_arrived(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> bool:
        """Whether it is plain that no direction would gain: at a firm vertex, or once Newton's method has converged."""
        if self._newton_slope and gradient.norm <= CONVERGED * self._newton_slope and not linearization.on_edge:
            fallen = self._start.point.objective - linearization.point.objective
            size = min(abs(linearization.point.objective), abs(fallen))
            if gradient.norm <= 1e-3 * self._tolerance * size and -self._last_change <= self._tolerance * size:
                self.kkt_error = gradient.norm and gradient.norm / (size + linearization.steepest)
                return True
        return _at_a_firm_vertex(linearization, basis, gradient)

    def check(self, linearization: Linearization, direction: Direction) -> Inform | None:
        """Why to stop here, or None to go on."""
        options = self._options
        slope = direction.gradient.norm
        fallen = self._start.point.objective - linearization.point.objective
        # A constant added to the objective must not loosen the test, so its size counts only as far as it has moved.
        size = min(abs(linearization.point.objective), abs(fallen))
        gradient_size = linearization.steepest
        # What the gradient would be if x were off in its eighth digit, or by what differences can resolve.
        rounding_error = direction.largest_curvature * max(1e-4, 1e6 * linearization.form.derivative_error)
        self.kkt_error = slope / (size + gradient_size + rounding_error) if slope else 0.0

        if self._runs_away(linearization, fallen):
            return Inform.UNBOUNDED
        if direction.degenerate_pivots and slope > 0:
            return None
        stationary = slope <= self._tolerance * (size + 1e-3 * gradient_size)
        expected = -direction.predicted(1.0)
        if stationary and expected <= max(10 * self._tolerance * self._tolerance * size, direction.gradient.noise):
            return Inform.OPTIMAL
        if stationary and not self._policy.polishes and expected <= self._tolerance * size:
            return Inform.OPTIMAL
        if self._settled(linearization, direction, fallen) and self.kkt_error <= options.optimality_tolerance:
            return Inform.OPTIMAL
        if self._small_changes < self._policy.small_changes:
            return None
        if self._policy.trusts_small_changes:
            return Inform.SMALL_CHANGE
        return Inform.OPTIMAL if self.converged else Inform.NO_BETTER_POINT

    def exhausted(self, linearization: Linearization, direction: Direction) -> bool:
        """After a failed search: whether the point is optimal as far as rounding lets one tell."""
        hidden = 1e3 * direction.gradient.noise
        if self._policy.function_noise:
            hidden = self._policy.function_noise * abs(linearization.point.objective)
        return self.converged and -direction.predicted(1.0) <= hidden

    @property
    def converged(self) -> bool:
        return self.kkt_error <= self._options.optimality_tolerance

    def record(self, step: Step, direction: Direction) -> None:
        self._newton_slope = direction.gradient.norm if direction.newton and step.length == 1 else 0.0
        self._small_changes = (
            self._small_changes + 1 if -step.change <= self._policy.small_change * abs(step.point.objective) else 0
        )
        self._last_change = step.change
        self._steps += 1

    def _settled(self, linearization: Linearization, direction: Direction, fallen: float) -> bool:
        """Whether x has converged, which is all there is to go by when the objective and its gradient tend to 0."""
        n = linearization.form.n
        scales = linearization.scales
        move = largest((direction.step * scales.factor / scales.typical)[:n])
        contracting = move <= self._last_move
        self._last_move = move
        vanishing = contracting and move <= 100 * self._tolerance and -direction.predicted(1.0) <= 1e-16 * fallen
        self._vanishing = self._vanishing + 1 if vanishing else 0
        return self._vanishing >= 3 or (direction.newton and move <= 1e-14 and (move == 0 or self._vanishing > 0))

    def _runs_away(self, linearization: Linearization, fallen: float) -> bool:
        if has_plunged(self._start, linearization):
            return True
        if largest(linearization.point.x) > ASTRONOMICAL and -self._last_change > 1e-9 * abs(
            linearization.point.objective
        ):
            return largest(self._start.point.x) < ASTRONOMICAL
        # Where the objective only levels off, as 1/x does, it is bounded however far x goes.
        is_steady = -self._last_change > fallen * min(1e-3, 0.1 / (self._steps + 1)) > 0
        if not is_steady or largest(linearization.point.x) < UNBOUNDED_VARIABLE:
            return False
        n = linearization.form.n
        x = linearization.point.x
        unfenced = np.isinf(np.where(x > 0, linearization.above[:n], linearization.below[:n]))
        # A variable that was already huge when this descent began must have grown further.
        is_growing = np.abs(x) > 2 * np.abs(self._start.point.x)
        first_sizes = np.maximum(np.abs(linearization.form.model.start), self._units)
        return largest((unfenced & is_growing) * x / np.maximum(first_sizes, 1.0)) > UNBOUNDED_VARIABLE
