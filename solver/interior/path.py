"""Phase II inside the bounds: follow the central path through feasible points while μ falls."""

from dataclasses import replace

import numpy as np

from solver.base.model import Vector
from solver.grg.standard_form import Point
from solver.grg.stopping import has_plunged
from solver.interior.barrier_update import BarrierUpdate
from solver.interior.iterate import Iterate, Trial
from solver.interior.newton import NewtonSystem, PrimalDualStep
from solver.interior.restoration import restore
from solver.linalg.sparse import largest

# The path ends when the barrier's gap, and the gain that the model promises, are this share of the objective's size.
END = 1e-8
# Without bounds it also ends at a reduced gradient of this share.
LEVEL = 1e-6
# The fraction to the boundary: how much of the way to the nearest bound a step may go, at first and near the end.
SHARE = 0.99
LAST_SHARE = 0.9999
# The Armijo condition: a step must deliver this share of the fall that its slope promises.
ARMIJO = 1e-4
# Where a bound stops a restoration short, rows within this share of their size will do. The next step mends them.
TOLERABLE = 1e-6
# The path is left when this many steps together are shorter than `CRAWL`, or this many in all have not reached its end.
WINDOW = 20
CRAWL = 0.05
STEPS = 500


class Path:
    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._update = BarrierUpdate(iterate)

    def follow(self) -> NewtonSystem | None:
        """The system at the end of the path; None if the active-set iteration had better go on from here."""
        iterate = self._iterate
        progress = self._iterate.workspace.progress
        first = self._iterate.linearization
        lengths: list[float] = []
        while not (iterate.stuck or _crawls(lengths) or has_plunged(first, iterate.linearization)):
            # Factor once, for the direction, the multipliers and every restoration.
            system = iterate.factorize()
            # A concave objective on linear rows has its minimum at a vertex, which is no place for a barrier.
            if system is None or (iterate.inertia.concave and first.form.linear_rows):
                return None

            # Choose μ and the direction, and search along it unless there is no more to gain.
            gap = system.gap
            size = iterate.size
            tolerance = iterate.tolerance()
            move, shift = self._direction(system, self._shift(tolerance), END * size)
            if max(gap, -move.slope) <= END * size:
                return system
            progress.begin_search()
            share = min(max(SHARE, 1 - gap / size), LAST_SHARE)
            if iterate.search(system, move, share, self._trial(system, move, shift, tolerance)):
                lengths.append(iterate.length)
                progress.end_search(iterate.length)
                iterate.report(norm := self._gradient_norm())
                # Without bounds there is no active set to identify, so small slopes end the path with no further
                # factorization.
                if not (system.barrier.count or iterate.inertia.concave) and norm <= LEVEL * iterate.size:
                    return replace(system, linearization=iterate.linearization, reduced=np.zeros(system.reduced.size))
        return None

    def _shift(self, tolerance: Vector) -> Vector:
        """The change to ask of the residuals. They may stay larger while μ is large.

        Rows may leave no room inside the bounds, as x + y = 0 does for x, y >= 0, except what their residuals give.
        """
        residual = self._iterate.linearization.point.residual
        spared = (0.5 * self._update.remaining) * tolerance
        shift: Vector = np.minimum(np.maximum(residual, -spared), spared) - residual
        return shift * (self._iterate.failures == 0)

    def _direction(self, system: NewtonSystem, shift: Vector, end: float) -> tuple[PrimalDualStep, Vector]:
        """The move, and the shift that it makes. Only the plain move with no shift is sure to lead downhill."""
        scaled = shift / system.linearization.row_factor
        predictor = None
        if system.barrier.count:
            predictor = system.predictor(scaled)
            self._update.adjust(system, predictor, end)
        move = system.corrector(scaled, predictor)
        if move.slope >= 0 and predictor is not None:
            move = system.corrector(scaled)
        return (move, shift) if move.slope < end else (system.corrector(0 * shift), 0 * shift)

    def _trial(self, system: NewtonSystem, move: PrimalDualStep, shift: Vector, tolerance: Vector) -> Trial:
        """A point passes if it is feasible and meets the Armijo condition for the barrier function."""
        here = system.linearization.point
        multipliers = self._iterate.multipliers
        noise = 1e-14 * system.linearization.terms
        tolerable = self._iterate.tolerance(TOLERABLE)

        def trial(z: Vector, length: float) -> Point | None:
            aim = here.residual + length * shift
            point, restored = restore(system, z, aim, np.clip(tolerable - np.abs(aim), 0.01 * tolerance, tolerance))
            if not (restored or (point.defined and (np.abs(point.residual) <= tolerable).all())):
                return None
            # Rows hold only to a tolerance. The multipliers tell what that is worth, which would otherwise be noise.
            change = point.objective - here.objective - float(multipliers.dot(point.residual - here.residual))
            change += system.barrier.change(system.distances, point.z)
            if not change <= ARMIJO * length * move.slope + noise:
                return None
            self._update.record(-change)
            return point

        return trial

    def _gradient_norm(self) -> float:
        """The norm of the reduced gradient, less what the multipliers of the bounds account for."""
        iterate = self._iterate
        barrier = self._iterate.barrier
        linearization = self._iterate.linearization
        reduced = linearization.jacobian.reduce(linearization.gradient, iterate.multipliers * linearization.row_factor)
        return largest(
            (reduced - barrier.by_variable(barrier.side * barrier.bound_multipliers) * linearization.scales.factor)
            * barrier.movable
        )


def _crawls(lengths: list[float]) -> bool:
    return len(lengths) >= STEPS or (len(lengths) >= WINDOW and sum(lengths[-WINDOW:]) < CRAWL)
