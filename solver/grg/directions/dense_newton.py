"""Newton directions for small problems, from the exact reduced Hessian within a trust region."""

import math

import numpy as np

from solver.grg.basis import Basis, DenseBasis
from solver.grg.directions.base import Direction, Step
from solver.grg.directions.curvature import HessianChoice
from solver.grg.directions.face_walk import walk
from solver.grg.directions.radius import Trust
from solver.grg.directions.valley import LOST, valley_step
from solver.grg.linearization.linearized import Linearization
from solver.grg.pricing import ReducedGradient, reduced_gradient
from solver.grg.progress import Progress
from solver.grg.standard_form import StandardForm

FIRST_REACH = 1e3
RETREATS = 3
# A valley is looked for when a step promises less than this share of the objective; if in vain, only after a pause.
CRAWL = 0.01
PAUSE = 5
# A step leaves a saddle if its slope is below this share of its negative curvature.
NO_SLOPE = 1e-6


class DenseNewton:
    def __init__(self, form: StandardForm, progress: Progress) -> None:
        self._progress = progress
        self._curvature = HessianChoice(begin_exact=False)
        # Rows make many variables move together. Without them, a bold first step tends to leave the start's basin.
        self._trust = Trust(math.sqrt(form.n) if form.m else 1.0, FIRST_REACH)
        self._length = 0.0
        self._retreats = self._pause = 0

    def propose(self, linearization: Linearization, basis: Basis, gradient: ReducedGradient) -> Direction:
        assert isinstance(basis, DenseBasis)
        n = linearization.form.n
        options = self._progress.options
        hessian, exact = self._curvature.at(linearization, gradient)
        matrix = hessian.dense()
        # Pivots within a walk are cheap, so only a named limit cuts them short.
        if (idle_pivots := self._progress.policy.idle_pivots) is None:
            idle_pivots = 4 * basis.basic.size
        walked = DenseBasis(basis.jacobian, basis.basic.copy(), basis.nonbasic.copy(), basis.tableau.copy())
        held = linearization.on_bound & ~basis.basic & (gradient.projected == 0)
        step, damping, finished = walk(
            walked.tableau,
            walked.nonbasic,
            walked.basic,
            held,
            matrix,
            linearization.gradient,
            linearization.below,
            linearization.above,
            self._trust.reach,
            self._trust.radius,
            options.project_superbasics,
            min(options.tabu_length, basis.basic.size),
            idle_pivots,
        )
        if walked.basic.tobytes() != basis.basic.tobytes():
            self._progress.counts["basis_changes"] += 1
            gradient = reduced_gradient(linearization, walked)
        move = step[:n]
        largest_curvature = hessian.largest(without=linearization.on_bound)
        slope = float(gradient.values.dot(step))
        curvature = float(matrix.dot(move).dot(move))
        gain = -slope - 0.5 * curvature
        # While the stiff directions still gain briskly, the soft ones are better left alone.
        lost = abs(damping) < LOST * largest_curvature and gain < CRAWL * abs(linearization.point.objective)
        self._pause -= 1
        due = self._pause <= 0 or gain <= gradient.noise
        if lost and due and linearization.form.model.anatomy and finished and not step[held].any():
            face = walked.tableau[~held[walked.nonbasic]]
            valley = valley_step(linearization, face, gradient.values, gradient.multipliers, exact, self._trust)
            if valley and -valley.slope - 0.5 * valley.curvature > 1.5 * gain:
                step, slope, curvature, damping, finished = valley
                move = step[:n]
            else:
                self._pause = PAUSE
        self._length = math.sqrt(move.dot(move))
        self._progress.note(
            4,
            "Newton step of length %.3g, radius %.3g, damping %.3g",
            self._length,
            self._trust.radius,
            max(damping, 0.0),
        )
        longest = np.inf if options.project_superbasics else 1.0
        if slope > NO_SLOPE * curvature and curvature < 0:
            # The radius allows for all variables to move, but the way off a saddle may lie in just a few of them.
            longest = min(longest, 1 / np.abs(move).max())
        return Direction(
            step,
            walked,
            gradient,
            slope=slope,
            curvature=curvature,
            largest_curvature=largest_curvature,
            newton=finished and damping <= 0.0 and (exact or self._length == 0.0),
            least_curvature=-damping if exact else -np.inf,
            longest=longest,
            degenerate_pivots=0 if finished or self._length else idle_pivots + 1,
        )

    def learn(self, direction: Direction, step: Step) -> None:
        self._retreats = 0
        self._curvature.learn(direction, step)
        self._trust.learn(direction, step, self._length)

    def retreat(self) -> str | None:
        self._retreats += 1
        if self._retreats > RETREATS:
            return None
        if self._curvature.retreat():
            return "the exact Hessian"
        # The shorter the radius, the nearer the step is to the negative reduced gradient.
        self._trust.shrink(1e-2 * (self._length or self._trust.radius))
        return "a short step down the reduced gradient"
