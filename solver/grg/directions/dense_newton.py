"""Newton directions for small problems, from the exact reduced Hessian within a trust region."""

import math

import numpy as np

from solver.grg.basis import Basis, DenseBasis
from solver.grg.directions.base import Direction, Step
from solver.grg.directions.curvature import Curvature
from solver.grg.directions.face_walk import walk
from solver.grg.progress import Progress
from solver.grg.reduced_gradient import ReducedGradient, reduced_gradient
from solver.grg.tangent import Tangent

# In scaled variables, where a step of 1 about doubles a variable.
FIRST_RADIUS = 1.0
# The minimum of a convex model is trusted from further away, until a search has had to fall short of one.
FIRST_REACH = 1e3
RETREATS = 3


class DenseNewton:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._curvature = Curvature()
        self._radius, self._reach = FIRST_RADIUS, FIRST_REACH
        self._length = 0.0
        self._retreats = 0

    def propose(self, tangent: Tangent, basis: Basis, gradient: ReducedGradient) -> Direction:
        assert isinstance(basis, DenseBasis)
        n, options = tangent.program.n, self._progress.options
        hessian, exact = self._curvature.at(tangent, gradient)
        matrix = hessian.dense()
        walked = DenseBasis(basis.jacobian, basis.basic.copy(), basis.nonbasic.copy(), basis.tableau.copy())
        step, damping, finished = walk(
            walked.tableau,
            walked.nonbasic,
            walked.basic,
            (tangent.at_lower | tangent.at_upper) & ~basis.basic,
            matrix,
            tangent.gradient,
            tangent.below,
            tangent.above,
            self._reach,
            self._radius,
            options.project_superbasics,
            options.tabu_length,
        )
        if walked.basic.tobytes() != basis.basic.tobytes():
            self._progress.counts["basis_changes"] += 1
            gradient = reduced_gradient(tangent, walked)
        move = step[:n]
        self._length = math.sqrt(move @ move)
        self._progress.note(
            4, "Newton step of length %.3g, radius %.3g, damping %.3g", self._length, self._radius, damping
        )
        return Direction(
            step,
            walked,
            gradient,
            slope=float(gradient.values @ step),
            curvature=float(move @ (matrix @ move)),
            stiffness=hessian.largest(),
            newton=finished and damping == 0.0 and (exact or self._length == 0.0),
            longest=np.inf if options.project_superbasics else 1.0,
            degenerate=not finished and self._length == 0.0,
        )

    def learn(self, direction: Direction, step: Step) -> None:
        self._retreats = 0
        self._curvature.learn(direction, step)
        taken = step.length * self._length
        if step.length < 1.0:
            self._radius = self._reach = taken
        elif step.change > 0.25 * direction.predicted(1.0):
            self._radius = self._reach = 0.5 * taken
        elif step.change < 0.7 * direction.predicted(1.0):
            self._radius = max(self._radius, 2.5 * taken)
            self._reach = max(self._reach, self._radius)

    def retreat(self) -> str | None:
        self._retreats += 1
        if self._retreats > RETREATS:
            return None
        if self._curvature.retreat():
            return "the exact Hessian"
        # The shorter the radius, the nearer the step is to the negative reduced gradient.
        self._radius = self._reach = 1e-2 * (self._length or self._radius)
        return "a short step down the reduced gradient"
