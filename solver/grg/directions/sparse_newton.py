"""Newton directions for large problems, from the sparse saddle-point system and never the reduced Hessian itself."""

import math
from dataclasses import replace

import numpy as np

from solver.base.model import Vector
from solver.grg.basis import Basis, BasisChooser
from solver.grg.directions.base import Direction, Step
from solver.grg.directions.curvature import HessianChoice
from solver.grg.directions.radius import Trust
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient, priced
from solver.grg.quadratic import ConcaveError, QuadraticProgram, Solution, solve_quadratic
from solver.grg.workspace import Workspace
from solver.linalg.kkt import ROUGH
from solver.linalg.sparse import Hessian

# Damping is measured in units of the largest first or second derivative. This much has no effect.
LEAST_DAMPING = 1e-14
# The dual regularization lets dependent rows through, yet stays below the squared singular values of a fine grid.
REGULARIZATION = 1e-14
# The first trust radius, and the first reach of an undamped Newton step, per variable in the root mean square.
FIRST_RADIUS = 1.0
FIRST_REACH = 100.0
# A step this many times as long as is trusted is worth solving for again; a shorter one is left to the line search.
TOO_LONG = 3.0
TOO_SHORT = 1e-4
INVERSE_ITERATIONS = 30
RETREATS = 3


class SparseNewton:
    """Damping keeps the model convex and the step near the trusted radius.

    Each solve for it costs factorizations, so the damping is carried from search to search and corrected by one
    step of Moré and Sorensen's iteration each time: the step's length is about inverse to `step_curvature + damping`.
    """

    def __init__(self, workspace: Workspace, chooser: BasisChooser) -> None:
        form = workspace.form
        self._progress = workspace.progress
        self._chooser = chooser
        self._structure = workspace.saddle_point
        self._curvature = HessianChoice(begin_exact=True)
        self._trust = Trust(FIRST_RADIUS * math.sqrt(form.n), FIRST_REACH * math.sqrt(form.n))
        self._damping = self._step_curvature = self._length = 0.0
        self._concave = 0.0  # The largest damping that has lately been too little for convexity.
        self._multipliers: Vector | None = None  # The last subproblem's, unscaled.
        self._retreats = 0

    def propose(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> Direction:
        if self._multipliers is not None:
            gradient = priced(linearization, self._multipliers * linearization.row_factor)
        hessian, exact = self._curvature.at(linearization, gradient)
        solution, multipliers = self._solve(linearization, hessian, gradient)
        self._multipliers = multipliers / linearization.row_factor
        step = solution.step
        if linearization.form.m and not np.array_equal(solution.at_lower | solution.at_upper, linearization.on_bound):
            target = linearization.point.z + step * linearization.scales.factor
            basis = self._chooser.choose(linearization.jacobian, target, linearization.scales, basis)

        gradient = priced(linearization, multipliers)
        curvature = float(step @ hessian.times(step))
        slope = float(gradient.values @ step)
        undamped = exact and self._damping * self._length**2 <= 0.01 * curvature
        self._progress.note(4, "Newton step of length %.3g, damping %.3g", self._length, self._damping)
        return Direction(
            step,
            basis,
            gradient,
            slope=slope,
            curvature=curvature,
            largest_curvature=hessian.largest(without=linearization.on_bound),
            newton=solution.exact and (undamped or self._length == 0),
            longest=np.inf
            if self._progress.options.project_superbasics
            else linearization.room_along(step, ~basis.basic),
            least_curvature=np.inf if undamped else -np.inf,
            is_damped=self._damping * self._length**2 > -0.1 * slope,
        )

    def _solve(
        self, linearization: Linearization, hessian: Hessian, gradient: ReducedGradient
    ) -> tuple[Solution, Vector]:
        """The damped subproblem's solution and multipliers."""
        size = max(linearization.steepest, hessian.largest(without=linearization.on_bound)) or 1.0
        problem = QuadraticProgram(
            self._structure,
            self._progress,
            linearization.jacobian,
            Hessian(hessian.pattern, hessian.entries / size),
            0.0,
            linearization.gradient / size,
            np.zeros(linearization.form.m),
            REGULARIZATION,
            linearization.below,
            linearization.above,
        )
        at_lower = linearization.at_lower & ((gradient.values >= 0) | linearization.at_upper)
        guess = Solution(
            linearization.below, gradient.multipliers / size, at_lower, linearization.at_upper & (gradient.values <= 0)
        )
        undamped_tried = concave = False
        while True:
            undamped_tried = undamped_tried or self._damping <= LEAST_DAMPING * size
            problem.damping = max(self._damping / size, LEAST_DAMPING)
            self._damping = problem.damping * size
            try:
                solution = solve_quadratic(problem, guess)
            except ConcaveError:
                # With no recent experience, start from the damping that would suit a linear objective.
                least = 0.3 * self._concave or 0.1 * float(np.linalg.norm(gradient.projected)) / self._trust.radius
                self._concave = self._damping = max(3 * self._damping, least, 1e-8 * size)
                concave = True
                continue
            self._measure(problem, solution, size)
            short = self._length < TOO_SHORT * self._trust.radius
            if self._length > TOO_LONG * self._trust.reach:
                self._damping = max(4 * self._damping, self._damping_for(self._trust.radius))
                undamped_tried = True
            elif short and concave:
                return self._down_the_saddle(problem, solution), solution.multipliers * size
            elif short and not undamped_tried:
                # Damping must not hide whether a stationary point is a minimum.
                self._damping = 0.0
            else:
                return solution, solution.multipliers * size

    def _down_the_saddle(self, problem: QuadraticProgram, solution: Solution) -> Solution:
        """Add a direction of negative curvature, found by inverse iteration, to a step that has none."""
        if solution.factors is None or problem.hessian is None:
            return solution
        n = self._structure.n
        soft = np.cos(np.arange(solution.step.size) ** 2.0)
        for _ in range(INVERSE_ITERATIONS):
            soft[n:] = 0.0
            soft = solution.factors.solve(soft, problem.shift, ROUGH)[0]
            soft /= np.linalg.norm(soft[:n]) or 1.0
            if soft @ problem.hessian.times(soft) < -0.1 * problem.damping:
                soft *= -math.copysign(self._trust.radius, problem.gradient @ soft)
                room = np.where(soft < 0, problem.below, problem.above) - solution.step
                step = solution.step + soft * float((room / soft)[soft != 0].min(initial=1.0))
                self._length = float(np.linalg.norm(step[:n]))
                return replace(solution, step=step)
        return solution

    def _measure(self, problem: QuadraticProgram, solution: Solution, size: float) -> None:
        """Note the step's length, and the curvature that governs how it would change with the damping."""
        move = solution.step.copy()
        move[self._structure.n :] = 0.0
        squared = float(move @ move)
        self._length = math.sqrt(squared)
        response = 0.0
        if solution.factors is not None and squared > 0:
            response = float(move @ solution.factors.solve(move, problem.shift, ROUGH)[0])
        # The damping at which the model would just fail to go so far; a bound may hold the step until then.
        secant = -float(problem.gradient @ move) / squared if squared > 0 else 0.0
        self._step_curvature = size * (min(squared / response, secant) if response > 0 else secant) - self._damping

    def _damping_for(self, length: float) -> float:
        return max(0.0, (self._step_curvature + self._damping) * self._length / length - self._step_curvature)

    def learn(self, direction: Direction, step: Step) -> None:
        self._retreats = 0
        self._curvature.learn(direction, step)
        self._trust.learn(direction, step, self._length)
        wanted = self._damping_for(self._trust.reach if direction.newton else self._trust.radius)
        self._damping = max(wanted, 0.3 * min(self._damping, self._concave) if step.length >= 1 else self._damping)
        self._concave = min(self._concave, max(self._damping, 0.5 * self._concave))

    def retreat(self) -> str | None:
        self._retreats += 1
        if self._retreats > RETREATS or self._length == 0:
            return None
        if self._curvature.retreat():
            return "the exact Hessian"
        self._trust.shrink(1e-2 * self._length)
        self._damping = max(self._damping_for(self._trust.radius), 100 * self._damping)
        return "a short step down the reduced gradient"
