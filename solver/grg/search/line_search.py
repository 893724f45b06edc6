"""Search along a direction for a better point, restoring feasibility at every trial."""

import math
from dataclasses import dataclass, field

import numpy as np

from solver.base.compiled import compiled, compiled_in_place
from solver.base.model import Mask, Vector
from solver.grg.basis import BasisChooser
from solver.grg.directions import Direction, Step
from solver.grg.linearization.linearized import Linearization
from solver.grg.progress import Progress
from solver.grg.search.restoration import Restoration
from solver.grg.standard_form import Point

# The Armijo condition: a step must deliver this share of the predicted decrease.
ARMIJO = 0.02
# Delivering this much more than predicted shows a function that is flatter than its parabola, as x⁴ and exp are.
GENEROUS = 1.15
TRIALS = 25
# Along a ray without curvature, only the doubling of the step makes headway.
DOUBLINGS = 40
REFINEMENTS = 10
_NOTHING = np.zeros(0)


@dataclass(slots=True)
class LineSearch:
    progress: Progress
    restoration: Restoration
    chooser: BasisChooser
    linearization: Linearization
    direction: Direction
    # How the last restored trial left the tangent, per squared length: the parabola of `iquad`.
    _bend: Vector | None = field(default=None, init=False)

    def search(self) -> Step | None:
        """None if no point along the direction is better."""
        direction = self.direction
        noise = self.direction.gradient.noise
        length = min(1.0, direction.longest)
        for attempt in range(TRIALS):
            predicted = direction.predicted(length)
            if not predicted < 0 or (attempt > 0 and -predicted < noise):
                break
            step = self.trial(length)
            if step is None:
                length *= 0.3
            elif step.change <= ARMIJO * predicted:
                if direction.accurate_search:
                    return self._refined(step)
                return self._extended(step) if attempt == 0 else step
            elif direction.newton and attempt == 0 and max(-predicted, step.change) <= 10 * noise:
                # The objective is too coarse to judge this step, but the derivatives still improve x.
                return step
            else:
                length = min(max(self._parabola_minimum(step), 0.1 * length), 0.5 * length)
        return None

    def trial(self, length: float) -> Step | None:
        """The feasible point at `length`; None if it is out of Newton's reach or a function is undefined there."""
        self.progress.poll()
        linearization = self.linearization
        direction = self.direction
        form = linearization.form
        scales = linearization.scales
        basis = direction.basis
        move = direction.step * (length * scales.factor)
        if self._bend is not None:
            move += length**2 * self._bend
        z, basic_arrived = _advance(linearization.point.z, move, basis.basic, form.lower, form.upper, scales.tolerance)
        if basic_arrived:
            basis = self.chooser.choose(basis.jacobian, z, scales, basis)
        restored = self.restoration.restore(linearization, basis, z)
        if restored is None or self._overshoots(restored[0]):
            self.progress.note(5, "step %.3g: no feasible point", length)
            return None
        point, basis = restored
        if self.progress.options.quadratic_extrapolation:
            self._bend = (
                basis.basic * (point.z - linearization.point.z - length * direction.step * scales.factor) / length**2
            )
        # Rows hold only to a tolerance. The multipliers tell what that is worth, which would otherwise be noise.
        drift = direction.gradient.multipliers.dot(
            (point.residual - linearization.point.residual) / linearization.row_factor
        )
        change = point.objective - linearization.point.objective - float(drift)
        self.progress.note(5, "step %.3g: the objective changes by %.3g", length, change)
        return Step(point, basis, length, change)

    def _overshoots(self, point: Point) -> bool:
        """Whether a row has passed a bound that is smaller than the tolerance, as exp(-x) >= 1e-30 does at x = 1000.

        That tolerance was set where the row's terms were far larger, so it is measured again by the terms at `point`.
        """
        form = self.linearization.form
        before = self.linearization.point
        if not (form.m and self.progress.policy.row_accuracy) or not _beyond_tiny_bound(
            point.g, before.g, form.lower, form.upper, _NOTHING
        ):
            return False
        entries = form.split(form.differentiate(point.x))[0]
        terms = np.bincount(form.pattern.rows, np.abs(entries * point.x[form.pattern.columns]), form.m)
        return _beyond_tiny_bound(point.g, before.g, form.lower, form.upper, 1e-6 * terms.astype(np.float64))

    def _parabola_minimum(self, step: Step) -> float:
        """Of the parabola with the direction's slope at 0 that passes through `step`."""
        slope = self.direction.slope
        excess = step.change - slope * step.length
        return -0.5 * slope * step.length**2 / excess if excess > 0 else math.inf

    def _extended(self, step: Step) -> Step:
        """Double the step for as long as that pays, if it beat the model, or the model itself goes on falling."""
        direction = self.direction
        generous = step.change < GENEROUS * direction.predicted(step.length) - 100 * self.direction.gradient.noise
        still_falling = step.change < 0.9 * direction.predicted(1.0) and direction.predicted(2.0) < 1.5 * step.change
        for _ in range(DOUBLINGS if generous or (direction.is_damped and still_falling) else 0):
            length = min(2 * step.length, direction.longest)
            further = self.trial(length) if length > step.length else None
            if further is None or further.change >= step.change:
                break
            step = further
        return step

    def _refined(self, step: Step) -> Step:
        """Move to the minimum along the line."""
        for _ in range(REFINEMENTS):
            length = min(self._parabola_minimum(step), 10 * step.length, self.direction.longest)
            better = self.trial(length) if abs(length - step.length) > 0.02 * step.length else None
            if better is None or better.change >= step.change:
                break
            step = better
        return step


@compiled_in_place
def _beyond_tiny_bound(g: Vector, before: Vector, lower: Vector, upper: Vector, allowed: Vector) -> bool:
    """Whether an inequality that held `before` misses its bound by much of that bound and more than is `allowed`."""
    found = False
    n = lower.size - g.size + 1
    for i in range(g.size - 1):
        low = lower[n + i]
        high = upper[n + i]
        bound = low if g[i] < low else high if g[i] > high else 0.0
        slack = max(1e-3 * abs(bound), allowed[i] if allowed.size else 0.0)
        held = low - slack <= before[i] <= high + slack
        found = found or (bound != 0 and low < high and held and abs(g[i] - bound) > slack)
    return found


@compiled
def _advance(
    z: Vector, move: Vector, basic: Mask, lower: Vector, upper: Vector, tolerance: Vector
) -> tuple[Vector, bool]:
    """z + move, with whatever nears or passes a bound put on it; and whether a basic variable newly is."""
    moved = np.empty(z.size)
    basic_arrived = False
    for j in range(z.size):
        moved[j] = z[j] + move[j]
        bound = lower[j] if move[j] < 0.0 else upper[j]
        if move[j] != 0.0 and abs(bound - z[j]) <= abs(move[j]) + tolerance[j]:
            moved[j] = bound
            basic_arrived = basic_arrived or (basic[j] and abs(bound - z[j]) > tolerance[j])
    return moved, basic_arrived
