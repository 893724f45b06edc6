"""Where the interior stage stands, and the parts of an iteration that its two phases share."""

from collections.abc import Callable

import numpy as np

from solver.base.model import Vector
from solver.grg.linearization.tangent import Tangent
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.barrier import Barrier
from solver.interior.damping import Damping
from solver.interior.newton import Move, System
from solver.linalg.kkt import RIGID
from solver.linalg.sparse import Hessian, largest

# The barrier's first weight, as a share of the objective's steepest scaled slope.
FIRST_WEIGHT = 0.01
# Rows are held to this share of their size until the landing, and always to a tenth of `epnewt`.
ROW_ACCURACY = 1e-8
TRIALS = 6
SHORTENING = 0.4
# In multiples of a variable's size: no trial moves it further than the first, and failures fall towards the second.
FARTHEST = 1e6
NEAR = 10.0
# Searches that may fail in a row, each with more damping than the last.
RETREATS = 4

Trial = Callable[[Vector, float], Point | None]
"""From z and the length of the step that led there, the restored point if it is good enough."""


class Iterate:
    """A point strictly inside the bounds, with unscaled multipliers of the rows."""

    def __init__(self, workspace: Workspace, start: Tangent, barrier: Barrier) -> None:
        self.workspace = workspace
        self.barrier = barrier
        self.first_size = start.steepest or largest(start.hessian(np.zeros(start.form.m)).entries) or 1.0
        barrier.weight = FIRST_WEIGHT * self.first_size
        self._rigid = RIGID * ~barrier.movable
        self.begin_at(start)

    def begin_at(self, tangent: Tangent) -> None:
        """With nothing known of the multipliers or of the damping."""
        self.tangent = tangent
        self.damping = Damping(self.workspace)
        self.failures = 0
        self.barrier.price = self.barrier.weight / self.barrier.distances(tangent.point.z)
        self.multipliers = self.row_prices()
        # Of the last step: its length, that as a share of what the bounds allowed, and the gain that it promised.
        self.length = 1.0
        self.cut = 1.0
        self.promised = np.inf

    @property
    def stuck(self) -> bool:
        return self.failures > RETREATS

    @property
    def size(self) -> float:
        """A considerable change in the objective. A constant term does not count."""
        tangent = self.tangent
        objective = abs(self.tangent.point.objective)
        return max(tangent.steepest, min(objective, tangent.terms - objective), 1e-6 * self.first_size)

    def tolerance(self, accuracy: float = ROW_ACCURACY) -> Vector:
        """Shape (m,)."""
        scales = self.tangent.scales
        n = self.tangent.form.n
        workspace = self.workspace
        if not workspace.form.has_objective:
            return scales.tolerance[n:]
        loosest = 0.1 * workspace.options.feasibility_tolerance
        return np.maximum(scales.tolerance[n:], np.minimum(accuracy * scales.typical[n:], loosest))

    def row_prices(self) -> Vector:
        """The multipliers that the bounds of the slacks account for."""
        return self.barrier.by_variable(self.barrier.side * self.barrier.price)[self.tangent.form.n :]

    def factorize(self, give: Vector | float = 0.0, curving: Vector | None = None) -> System | None:
        """`give` is for the scaled rows. `curving` are multipliers for the Hessian, if not the iterate's own."""
        tangent = self.tangent
        barrier = self.barrier
        factor = self.tangent.scales.factor
        multipliers = self.multipliers * tangent.row_factor
        hessian = tangent.hessian(multipliers if curving is None else curving * tangent.row_factor)
        unit = max(tangent.steepest, barrier.weight, largest(hessian.entries))
        distances = barrier.distances(tangent.point.z)
        stiffness = barrier.by_variable(barrier.price / distances) * (factor * factor / unit) + self._rigid
        hessian = Hessian(hessian.pattern, hessian.entries / unit)
        if (factored := self.damping.factorize(tangent.jacobian, hessian, stiffness, give * unit, unit)) is None:
            return None
        reduced = tangent.jacobian.reduce(tangent.gradient, multipliers)
        return System(tangent, barrier, factored[0], unit, factored[1], distances, reduced)

    def search(self, system: System, move: Move, share: float, trial: Trial) -> bool:
        """Go at most this share of the way to the nearest bound. If no trial passes, stay, and damp the next move."""
        tangent = self.tangent
        progress = self.workspace.progress
        allowed, dual_length = move.lengths(share)
        step = move.step[: tangent.form.n]
        change = move.step * tangent.scales.factor
        reach = max(largest(step), 1e-300)
        firmness = max(abs(move.slope) / max(float(step.dot(step)), 1e-300), system.damping * system.unit)
        length = min(allowed, FARTHEST / reach)
        for _ in range(TRIALS if np.isfinite(move.slope) else 0):
            progress.poll()
            if (point := trial(tangent.point.z + length * change, length)) is not None:
                break
            length = min(SHORTENING * length, max(NEAR / reach, 0.01 * length))
        else:
            progress.note(2, "no better point; damping the direction")
            self.failures += 1
            self.damping.retreat(max(length / (allowed or 1.0), 1e-300), firmness)
            return False
        progress.note(2, "step %.3g with barrier weight %.3g", length, self.barrier.weight)
        progress.note(4, "damping %.3g; the bounds allowed a step of %.3g", system.damping, allowed)
        self.failures = 0
        self.length = length
        self.cut = length / allowed
        self.promised = abs(length * move.slope)
        self.damping.learn(length, self.cut, firmness)
        self.multipliers = self.multipliers + length * move.multipliers
        self.barrier.reprice(dual_length * move.repricing, point.z)
        self.tangent = self.workspace.linearize(point)
        return True

    def report(self, gradient_norm: float = 0.0) -> None:
        """Only the equations bind, so every other degree of freedom is superbasic."""
        form = self.tangent.form
        point = self.tangent.point
        movable = self.barrier.movable
        binding = form.m - int(np.count_nonzero(form.movable[form.n :]))
        superbasic = max(int(np.count_nonzero(movable)) - form.m, 0)
        self.workspace.progress.reach(point.x, form.as_written(point.g), binding, superbasic, gradient_norm)
