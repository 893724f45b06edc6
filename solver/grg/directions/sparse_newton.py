"""Newton directions for large problems, from the sparse saddle-point system and never the reduced Hessian itself."""

import numpy as np

from solver.grg.basis import Basis, BasisChooser
from solver.grg.directions.base import Direction, Step
from solver.grg.directions.curvature import Curvature
from solver.grg.linalg.kkt import KktStructure
from solver.grg.linalg.sparse import Hessian
from solver.grg.program import Program
from solver.grg.progress import Progress
from solver.grg.quadratic import ConcaveError, QuadraticProgram, Solution, solve_quadratic
from solver.grg.reduced_gradient import ReducedGradient, priced
from solver.grg.tangent import Tangent
from solver.model import Vector

# Damping is in proportion to the largest first or second derivative. This much is as good as none.
LEAST_DAMPING = 1e-14
# Lets dependent rows through the factorization, yet stays below the squared singular values of a fine grid.
GIVE = 1e-14
# No variable is asked to move by more than this many times its size.
LONGEST_MOVE = 1e3
RETREATS = 3


class SparseNewton:
    """Damping takes the place of a trust region: it grows when a search falls short or the model is concave."""

    def __init__(self, program: Program, progress: Progress, chooser: BasisChooser) -> None:
        self._progress, self._chooser = progress, chooser
        self._structure = KktStructure(program.pattern, program.hessian_pattern)
        self._curvature = Curvature()
        self._damping = 0.0
        self._convexifying = 0.0  # The damping that last cured a concave model.
        self._firmness = 0.0  # The damped model's curvature along the last step, per unit length.
        self._multipliers: Vector | None = None  # The last subproblem's, unscaled.
        self._retreats = 0

    def propose(self, tangent: Tangent, basis: Basis, gradient: ReducedGradient) -> Direction:
        n = tangent.program.n
        if self._multipliers is not None:
            gradient = priced(tangent, self._multipliers * tangent.row_factor)
        hessian, exact = self._curvature.at(tangent, gradient)
        solution, damping, size = self._solve(tangent, hessian, gradient)
        step, multipliers = solution.step, solution.multipliers * size
        self._multipliers = multipliers / tangent.row_factor

        held = solution.at_lower | solution.at_upper
        if not np.array_equal(held, tangent.at_lower | tangent.at_upper):
            target = tangent.point.z + step * tangent.scales.factor
            basis = self._chooser.choose(tangent.jacobian, target, tangent.scales, basis)
        gradient = priced(tangent, multipliers)
        curvature, squared = float(step @ hessian.times(step)), float(step[:n] @ step[:n])
        self._firmness = max(curvature / max(squared, 1e-300), 0.0) + damping
        self._damping = damping
        self._progress.note(4, "Newton step of length %.3g, damping %.3g", squared**0.5, damping)
        return Direction(
            step,
            basis,
            gradient,
            slope=float(gradient.values @ step),
            curvature=curvature,
            stiffness=hessian.largest(),
            newton=solution.exact and (squared == 0 or (exact and damping * squared <= 0.01 * curvature)),
            longest=self._longest(tangent, basis, step),
        )

    def _solve(self, tangent: Tangent, hessian: Hessian, gradient: ReducedGradient) -> tuple[Solution, float, float]:
        """The subproblem's solution, the damping that it needed, and the size by which its objective was divided."""
        n, m = tangent.program.n, tangent.program.m
        size = max(float(np.abs(tangent.gradient).max()), hessian.largest()) or 1.0
        normalized = Hessian(hessian.pattern, hessian.entries / size)
        at_lower = tangent.at_lower & ((gradient.values >= 0) | tangent.at_upper)
        guess = Solution(
            tangent.below, gradient.multipliers / size, at_lower, tangent.at_upper & (gradient.values <= 0)
        )
        damping = max(self._damping / size, LEAST_DAMPING)
        while True:
            problem = QuadraticProgram(
                self._structure,
                self._progress,
                tangent.jacobian,
                normalized,
                damping,
                tangent.gradient / size,
                np.zeros(m),
                GIVE,
                tangent.below,
                tangent.above,
            )
            try:
                solution = solve_quadratic(problem, guess)
            except ConcaveError:
                damping = max(5 * damping, self._convexifying / (4 * size) or 1e-5)
                self._convexifying = damping * size
                continue
            move = float(np.abs(solution.step[:n]).max())
            if not move > LONGEST_MOVE or damping > 1.0:
                return solution, damping * size, size
            damping *= max(move, 100.0)

    def _longest(self, tangent: Tangent, basis: Basis, step: Vector) -> float:
        if self._progress.options.project_superbasics:
            return np.inf
        return tangent.room_along(step, ~basis.basic)

    def learn(self, direction: Direction, step: Step) -> None:
        self._retreats = 0
        self._curvature.learn(direction, step)
        if step.length < 1.0:
            self._damping += self._firmness * (1.0 / step.length - 1.0) * 0.5
        elif step.change < 0.7 * direction.predicted(1.0):
            self._damping *= 0.1 / step.length
        elif step.change < 0.25 * direction.predicted(1.0):
            self._damping *= 0.5

    def retreat(self) -> str | None:
        self._retreats += 1
        if self._retreats > RETREATS:
            return None
        if self._curvature.retreat():
            return "the exact Hessian"
        self._damping += 100 * self._firmness
        return "a short step down the reduced gradient"
