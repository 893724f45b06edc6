"""Phase I inside the bounds: Newton steps on the rows and the objective together, until the rows hold.

Where the linearized rows cannot be met inside the bounds, such steps jam against the bounds. The rows then become soft,
which is a quadratic penalty method: a step minimizes the barrier function plus Σ residual² / (2δ). The dual
regularization δ vanishes with the residuals.
"""

import numpy as np

from solver.base.model import Vector
from solver.grg.standard_form import Point
from solver.interior.iterate import Iterate, Trial
from solver.interior.newton import NewtonSystem, PrimalDualStep
from solver.interior.reflection import reflect
from solver.interior.restoration import restore
from solver.interior.start import interior_start
from solver.linalg.sparse import largest

# The fraction to the boundary: how much of the way to the nearest bound a step may go.
SHARE = 0.99
# Hard rows have jammed if the bounds allow only a step of `JAMMED`, or if a multiplier grows by `RUNAWAY` times the
# complementarity gap.
JAMMED = 0.05
RUNAWAY = 1e7
# After a jam, the point moves `MARGIN` of each size off its bounds, and μ is set to `SOFT_MU` times the steepest slope.
MARGIN = 0.1
SOFT_MU = 0.1
# Soft rows need more steps the more bounds there are. So with `MANY` bounds, linear rows stay hard through `PATIENCE`
# jams.
MANY = 1000
PATIENCE = 6
# Softness is the ratio of the complementarity gap to the penalty term. It falls after a step longer than `EASY`, and
# rises after one shorter than `BLOCKED`.
FIRST_SOFTNESS = 0.1
SOFTEST = 1.0
HARDEST = 1e-9
EASY = 0.5
BLOCKED = 0.2
# The multipliers of rows softer than this say too little for their curvature to be believed.
CURVED = 1e-3
# No row counts as violated by more than the inverse of this, so that a flat one does not rule the sum of squares.
HEAVIEST = 0.1
# The Armijo condition: a step must deliver this share of the promised fall in the sum of squares.
ARMIJO = 0.01
# A trial is restored until it misses the linearization by this share of the violations.
LOOSE = 0.1
# A step may raise the objective by this many times its size.
RISE = 1e3
# The phase is given up when this many steps have not cut the sum of squares by `HEADWAY`.
WINDOW = 20
HEADWAY = 0.2
STEPS = 400


class FeasibilityPhase:
    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._softness = 0.0
        self._patience = PATIENCE if iterate.linearization.form.linear_rows and iterate.barrier.count >= MANY else 0
        self._sizes = np.zeros(iterate.linearization.form.m)  # Each row's residual is divided by its size.

    def run(self) -> bool:
        """Whether the rows have come to hold."""
        iterate = self._iterate
        progress = self._iterate.workspace.progress
        # Once a feasible point is known, the infeasible points on the way to an interior one are not reported.
        shown = not progress.best_is_feasible
        history = list[float]()
        while not (np.abs(iterate.linearization.point.residual) <= iterate.tolerance()).all():
            if iterate.stuck or self._hopeless() or _stalled(history):
                return False
            progress.begin_search()
            if (squares := self._step()) is None:
                return False
            history.append(squares)
            if shown := shown and not progress.best_is_feasible:
                progress.end_search(iterate.length)
                iterate.report()
        return True

    def _hopeless(self) -> bool:
        """Linear rows that are as good as hard, and still not met, cannot be met from inside the bounds."""
        return self._iterate.linearization.form.linear_rows and 0 < self._softness < HARDEST

    def _step(self) -> float | None:
        """One search; return the sum of squares from which it began, or None if there is no direction."""
        iterate = self._iterate
        barrier = self._iterate.barrier
        linearization = self._iterate.linearization
        residual = linearization.point.residual
        row_factor = linearization.row_factor
        self._sizes = np.maximum(np.maximum(self._sizes, row_factor), HEAVIEST * np.abs(residual))
        squares = self._squares(residual)
        if self._softness:
            # From a far start the objective may grow by many digits, so μ grows with it. But the barrier's total force
            # must stay below the objective's slope, or each would raise the other without end.
            barrier.mu = max(barrier.mu, min(SOFT_MU, 0.5 / (barrier.count or 1)) * linearization.steepest)
        regularization = self._softness * squares / max(max(barrier.count, residual.size) * barrier.mu, iterate.size)
        regularizations = regularization * (self._sizes / row_factor) ** 2
        if (
            system := iterate.factorize(
                regularizations, iterate.slack_multipliers() if self._softness > CURVED else None
            )
        ) is None:
            return None
        shift = -residual / row_factor - regularizations * iterate.multipliers * row_factor
        predictor = system.predictor(shift) if barrier.count and not self._softness else None
        move = system.corrector(shift, predictor)
        allowed = move.lengths(SHARE)[0]
        runaway = largest(move.multipliers * row_factor) > RUNAWAY * barrier.count * barrier.mu > 0
        if predictor is not None and allowed < JAMMED and self._patience:
            self._patience -= 1
            if predictor.lengths(SHARE)[0] < JAMMED and reflect(iterate, system, predictor):
                return self._step()
        elif not self._softness and (allowed < JAMMED or runaway):
            iterate.workspace.progress.note(2, "the bounds block Newton's step; letting the rows give")
            self._soften()
            return self._step()
        if not iterate.search(system, move, SHARE, self._trial(system, move, squares, regularization)):
            if iterate.failures > 1:
                self._softness = self._softness or FIRST_SOFTNESS
            return squares if iterate.stuck else self._step()
        if allowed > EASY and iterate.cut == 1.0:
            self._softness *= 0.3
        elif allowed < BLOCKED:
            self._softness = min(SOFTEST, 3 * self._softness)
        return squares

    def _soften(self) -> None:
        iterate = self._iterate
        barrier = self._iterate.barrier
        self._softness = FIRST_SOFTNESS
        barrier.mu = SOFT_MU * iterate.first_size
        iterate.begin_at(
            interior_start(iterate.workspace, iterate.linearization, barrier, MARGIN) or iterate.linearization
        )

    def _trial(self, system: NewtonSystem, move: PrimalDualStep, squares: float, regularization: float) -> Trial:
        """A point passes if it has smaller violations or, with soft rows, a smaller penalty function."""
        iterate = self._iterate
        barrier = system.barrier
        linearization = system.linearization
        sizes = self._sizes
        here = linearization.point
        tolerance = iterate.tolerance()
        # Hard linear rows can be met exactly. Aiming where the step leads would preserve its rounding errors.
        exact = linearization.form.linear_rows and not regularization
        change = -here.residual if exact else linearization.jacobian.times(move.step) * linearization.row_factor
        fall = float((here.residual / sizes).dot(change / sizes))
        slope = move.slope + float(iterate.multipliers.dot(change))
        highest = RISE * (linearization.terms + abs(slope) + iterate.first_size + barrier.count * barrier.mu)
        worst = largest(here.residual / sizes)

        def trial(z: Vector, length: float) -> Point | None:
            aim = here.residual + length * change
            loose = LOOSE * min(largest(aim / sizes), length * worst) * sizes
            point = restore(system, z, aim, np.maximum(tolerance, loose))[0]
            if not (point.defined and point.objective - here.objective <= highest):
                return None
            point = self._with_slacks_caught_up(point)
            fell = 0.5 * (self._squares(point.residual) - squares)
            if fall < 0 and fell <= ARMIJO * length * fall:
                return point
            rise = point.objective - here.objective + barrier.change(system.distances, point.z)
            return (
                point
                if regularization and fell + regularization * rise <= 1e-4 * length * (fall + regularization * slope)
                else None
            )

        return trial

    def _with_slacks_caught_up(self, point: Point) -> Point:
        """A row that holds with room to spare is not violated, wherever the step has left its slack."""
        barrier = self._iterate.barrier
        n = point.x.size
        rows = point.g[:-1]
        lower = barrier.lower[n:]
        upper = barrier.upper[n:]
        slacks = point.z[n:]
        roomy = np.minimum(rows - lower, upper - rows) > 0.5 * np.minimum(slacks - lower, upper - slacks)
        return Point(np.append(point.x, np.where(roomy, rows, slacks)), point.g)

    def _squares(self, residual: Vector) -> float:
        scaled = residual / self._sizes
        return float(scaled.dot(scaled))


def _stalled(squares: list[float]) -> bool:
    earlier = squares[:-WINDOW]
    lately = squares[-WINDOW:]
    return len(squares) >= STEPS or (bool(earlier) and min(lately) > (1 - HEADWAY) * min(earlier))
