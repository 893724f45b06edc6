"""Phase II inside the bounds: follow the barrier's minimum while its weight falls, through feasible points."""

import math

import numpy as np

from solver.base.model import Vector
from solver.grg.interior.iterate import Iterate, Trial
from solver.grg.interior.newton import Move, System
from solver.grg.interior.restoration import restore
from solver.grg.linalg.sparse import largest
from solver.grg.standard_form import Point
from solver.grg.stopping import has_plunged

# The path ends when the barrier's gap, and the gain that the model promises, are this share of the objective's size.
END = 1e-8
# How much of the way to the nearest bound a step may go, at first and near the end.
SHARE, LAST_SHARE = 0.99, 0.9999
# The weight falls by at most this factor at once.
FASTEST = 0.01
SUFFICIENT = 1e-4
# The path is left when this many steps together are shorter than `CRAWL`, or this many in all have not reached its end.
WINDOW, CRAWL, STEPS = 20, 0.05, 500
# It is also left after this many steps of a concave model that the bounds have blocked.
BLOCKED_STEPS = 1000


class Path:
    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._first_weight = iterate.barrier.weight
        self._gain = 0.0  # Of the last step, in the barrier function.

    def follow(self) -> System | None:
        """The system at the end of the path; None if the active-set iteration had better go on from here."""
        iterate, progress, first = self._iterate, self._iterate.workspace.progress, self._iterate.tangent
        lengths: list[float] = []
        blocked = 0
        while not (iterate.stuck or _crawls(lengths) or has_plunged(first, iterate.tangent) or blocked > BLOCKED_STEPS):
            # Price and factor: one system gives the multipliers, the direction and the restorations.
            if (system := iterate.factorize()) is None:
                return None
            if iterate.damping.concave and first.form.linear_rows:
                return None
            gap, size, tolerance = system.gap, iterate.size, iterate.tolerance()
            shift = self._shift(tolerance)
            move = self._direction(system, shift / system.tangent.row_factor, END * size)
            if max(gap, -move.slope) <= END * size:
                return system

            # Search, restoring each trial to the rows.
            progress.begin_search()
            share = min(max(SHARE, 1 - gap / size), LAST_SHARE)
            if iterate.search(system, move, share, self._trial(system, move, shift, tolerance)):
                lengths.append(iterate.length)
                blocked = (
                    blocked + 1
                    if iterate.damping.concave and iterate.length < 0.5 * iterate.cut
                    else max(blocked - 1, 0)
                )
                progress.end_search(iterate.length)
                iterate.report(self._gradient_norm())
        return None

    def _shift(self, tolerance: Vector) -> Vector:
        """The change to ask of the residuals, which may stay as large as the barrier's weight warrants.

        Rows may leave no room inside the bounds, as x + y = 0 does for x, y >= 0, except what their residuals give.
        """
        residual = self._iterate.tangent.point.residual
        spared = (0.5 * self._iterate.barrier.weight / self._first_weight) * tolerance
        shift: Vector = np.minimum(np.maximum(residual, -spared), spared) - residual
        return shift

    def _direction(self, system: System, shift: Vector, end: float) -> Move:
        """Lower the weight if the point is near enough the barrier's minimum, as far as a probe shows to be easy."""
        iterate, barrier = self._iterate, system.barrier
        if not barrier.count:
            return system.centred(shift)
        probe = system.probe(shift)
        # Lowered too soon, the weight leaves a concave model to creep from bound to bound.
        near = barrier.weight * (math.sqrt(barrier.count) if iterate.damping.concave else barrier.count)
        if iterate.cut >= 0.5 and self._gain <= near:
            (primal, dual), gap = probe.lengths(1.0), system.gap
            left = float((system.distances + primal * probe.closing).dot(barrier.price + dual * probe.repricing))
            wanted = max(max(FASTEST, min(1.0, left / gap) ** 2) * gap, 0.3 * end)
            barrier.weight = min(barrier.weight, wanted / barrier.count)
        move = system.centred(shift, probe)
        return move if move.slope < 0 else system.centred(shift)

    def _trial(self, system: System, move: Move, shift: Vector, tolerance: Vector) -> Trial:
        """A point passes if it is feasible and lowers the barrier function."""
        here, multipliers, noise = system.tangent.point, self._iterate.multipliers, 1e-14 * system.tangent.terms

        def trial(z: Vector, length: float) -> Point | None:
            aim = np.minimum(np.maximum(here.residual + length * shift, -0.5 * tolerance), 0.5 * tolerance)
            point, restored = restore(system, z, aim, 0.5 * tolerance)
            if not restored:
                return None
            # Rows hold only to a tolerance. The multipliers tell what that is worth, which would otherwise be noise.
            change = point.objective - here.objective - float(multipliers.dot(point.residual - here.residual))
            change += system.barrier.change(system.distances, point.z)
            if not change <= SUFFICIENT * length * move.slope + noise:
                return None
            self._gain = -change
            return point

        return trial

    def _gradient_norm(self) -> float:
        """Of the reduced gradient, less what the bounds' prices account for."""
        iterate, barrier, tangent = self._iterate, self._iterate.barrier, self._iterate.tangent
        reduced = tangent.jacobian.reduce(tangent.gradient, iterate.multipliers * tangent.row_factor)
        return largest(
            (reduced - barrier.by_variable(barrier.side * barrier.price) * tangent.scales.factor) * barrier.movable
        )


def _crawls(lengths: list[float]) -> bool:
    return len(lengths) >= STEPS or (len(lengths) >= WINDOW and sum(lengths[-WINDOW:]) < CRAWL)
