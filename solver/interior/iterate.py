"""Where the interior stage stands, and the parts of an iteration that its two phases share."""

from collections.abc import Callable

import numpy as np

from solver.base.model import Vector
from solver.grg.linearization.linearized import Linearization
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.interior.barrier import Barrier
from solver.interior.inertia import InertiaCorrection
from solver.interior.newton import NewtonSystem, PrimalDualStep
from solver.linalg.kkt import HELD
from solver.linalg.sparse import Hessian, largest

# The first barrier parameter, as a share of the objective's steepest scaled slope.
FIRST_MU = 0.01
# Rows are held to this share of their size until the crossover, and always to a tenth of `epnewt`.
ROW_ACCURACY = 1e-8
# The backtracking line search makes this many trials, each shorter than the last by the next factor.
TRIALS = 6
SHORTENING = 0.4
# No trial moves a variable by more than `FARTHEST` times its size. After a failure, the move is cut towards `NEAR`
# sizes.
FARTHEST = 1e6
NEAR = 10.0
# Searches that may fail in a row, each with more damping than the last.
RETREATS = 4

Trial = Callable[[Vector, float], Point | None]
"""From z and the length of the step that led there, the restored point if it is good enough."""


class Iterate:
    """A point strictly inside the bounds, with unscaled multipliers of the rows."""

    def __init__(self, workspace: Workspace, start: Linearization, barrier: Barrier) -> None:
        self.workspace = workspace
        self.barrier = barrier
        self.first_size = start.steepest or largest(start.hessian(np.zeros(start.form.m)).entries) or 1.0
        barrier.mu = FIRST_MU * self.first_size
        self._held = HELD * ~barrier.movable
        self.begin_at(start)

    def begin_at(self, linearization: Linearization) -> None:
        """Start afresh from this point, with nothing known of the multipliers or of the damping."""
        self.linearization = linearization
        self.inertia = InertiaCorrection(self.workspace)
        self.failures = 0
        self.barrier.bound_multipliers = self.barrier.mu / self.barrier.distances(linearization.point.z)
        self.multipliers = self.slack_multipliers()
        # The last step's length; that length as a share of what the bounds allowed; and the gain that it promised.
        self.length = 1.0
        self.cut = 1.0
        self.promised = np.inf

    @property
    def stuck(self) -> bool:
        return self.failures > RETREATS

    @property
    def size(self) -> float:
        """A considerable change in the objective. A constant term does not count."""
        linearization = self.linearization
        objective = abs(self.linearization.point.objective)
        return max(linearization.steepest, min(objective, linearization.terms - objective), 1e-6 * self.first_size)

    def tolerance(self, accuracy: float = ROW_ACCURACY) -> Vector:
        """How far each row may be from its slack, shape (m,)."""
        scales = self.linearization.scales
        n = self.linearization.form.n
        workspace = self.workspace
        if not workspace.form.has_objective:
            return scales.tolerance[n:]
        loosest = 0.1 * workspace.options.feasibility_tolerance
        return np.maximum(scales.tolerance[n:], np.minimum(accuracy * scales.typical[n:], loosest))

    def slack_multipliers(self) -> Vector:
        """The multipliers that the bounds of the slacks account for."""
        return self.barrier.by_variable(self.barrier.side * self.barrier.bound_multipliers)[self.linearization.form.n :]

    def factorize(self, regularization: Vector | float = 0.0, curving: Vector | None = None) -> NewtonSystem | None:
        """`regularization` is for the scaled rows. `curving` are other multipliers to use in the Hessian."""
        linearization = self.linearization
        barrier = self.barrier
        factor = self.linearization.scales.factor
        multipliers = self.multipliers * linearization.row_factor
        hessian = linearization.hessian(multipliers if curving is None else curving * linearization.row_factor)
        unit = max(linearization.steepest, barrier.mu, largest(hessian.entries))
        distances = barrier.distances(linearization.point.z)
        diagonal = barrier.by_variable(barrier.bound_multipliers / distances) * (factor * factor / unit) + self._held
        hessian = Hessian(hessian.pattern, hessian.entries / unit)
        if (
            factored := self.inertia.factorize(linearization.jacobian, hessian, diagonal, regularization * unit, unit)
        ) is None:
            return None
        reduced = linearization.jacobian.reduce(linearization.gradient, multipliers)
        return NewtonSystem(linearization, barrier, factored[0], unit, factored[1], distances, reduced)

    def search(self, system: NewtonSystem, move: PrimalDualStep, share: float, trial: Trial) -> bool:
        """Go at most this share of the way to the nearest bound. If no trial passes, stay, and damp the next move."""
        linearization = self.linearization
        progress = self.workspace.progress
        allowed, dual_length = move.lengths(share)
        step = move.step[: linearization.form.n]
        change = move.step * linearization.scales.factor
        reach = max(largest(step), 1e-300)
        curvature = max(abs(move.slope) / max(float(step.dot(step)), 1e-300), system.damping * system.unit)
        length = min(allowed, FARTHEST / reach)
        for _ in range(TRIALS if np.isfinite(move.slope) else 0):
            progress.poll()
            if (point := trial(linearization.point.z + length * change, length)) is not None:
                break
            length = min(SHORTENING * length, max(NEAR / reach, 0.01 * length))
        else:
            progress.note(2, "no better point; damping the direction")
            self.failures += 1
            self.inertia.retreat(max(length / (allowed or 1.0), 1e-300), curvature)
            return False
        progress.note(2, "step %.3g with barrier weight %.3g", length, self.barrier.mu)
        progress.note(4, "damping %.3g; the bounds allowed a step of %.3g", system.damping, allowed)
        self.failures = 0
        self.length = length
        self.cut = length / allowed
        self.promised = abs(length * move.slope)
        self.inertia.learn(length, self.cut, curvature)
        self.multipliers = self.multipliers + length * move.multipliers
        self.barrier.update_multipliers(dual_length * move.dual_step, point.z)
        self.linearization = self.workspace.linearize(point)
        return True

    def report(self, gradient_norm: float = 0.0) -> None:
        """Only the equations bind, so every other degree of freedom is superbasic."""
        form = self.linearization.form
        point = self.linearization.point
        movable = self.barrier.movable
        binding = form.m - int(np.count_nonzero(form.movable[form.n :]))
        superbasic = max(int(np.count_nonzero(movable)) - form.m, 0)
        self.workspace.progress.reach(point.x, form.as_written(point.g), binding, superbasic, gradient_norm)
