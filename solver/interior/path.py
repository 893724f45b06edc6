"""Phase II inside the bounds: follow the barrier's minimum while its weight falls, through feasible points."""

from dataclasses import replace

import numpy as np

from solver.base.model import Vector
from solver.grg.standard_form import Point
from solver.grg.stopping import has_plunged
from solver.interior.iterate import Iterate, Trial
from solver.interior.newton import Move, System
from solver.interior.restoration import restore
from solver.interior.schedule import Schedule
from solver.linalg.sparse import largest

# The path ends when the barrier's gap, and the gain that the model promises, are this share of the objective's size.
END = 1e-8
# Without bounds it also ends at a reduced gradient of this share.
LEVEL = 1e-6
# How much of the way to the nearest bound a step may go, at first and near the end.
SHARE = 0.99
LAST_SHARE = 0.9999
SUFFICIENT = 1e-4
# Where a bound stops a restoration short, rows within this share of their size will do. The next step mends them.
TOLERABLE = 1e-6
# The path is left when this many steps together are shorter than `CRAWL`, or this many in all have not reached its end.
WINDOW = 20
CRAWL = 0.05
STEPS = 500


class Path:
    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._schedule = Schedule(iterate)

    def follow(self) -> System | None:
        """The system at the end of the path; None if the active-set iteration had better go on from here."""
        iterate = self._iterate
        progress = self._iterate.workspace.progress
        first = self._iterate.tangent
        lengths: list[float] = []
        while not (iterate.stuck or _crawls(lengths) or has_plunged(first, iterate.tangent)):
            # Factor once, for the direction, the multipliers and every restoration.
            system = iterate.factorize()
            # A concave objective on linear rows has its minimum at a vertex, which is no place for a barrier.
            if system is None or (iterate.damping.concave and first.form.linear_rows):
                return None

            # Choose the weight and the direction, and search along it unless there is no more to gain.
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
                # With no bounds to tell apart, the slopes say all that another factorization would.
                if not (system.barrier.count or iterate.damping.concave) and norm <= LEVEL * iterate.size:
                    return replace(system, tangent=iterate.tangent, reduced=np.zeros(system.reduced.size))
        return None

    def _shift(self, tolerance: Vector) -> Vector:
        """The change to ask of the residuals, which may stay as large as the barrier's weight warrants.

        Rows may leave no room inside the bounds, as x + y = 0 does for x, y >= 0, except what their residuals give.
        """
        residual = self._iterate.tangent.point.residual
        spared = (0.5 * self._schedule.remaining) * tolerance
        shift: Vector = np.minimum(np.maximum(residual, -spared), spared) - residual
        return shift * (self._iterate.failures == 0)

    def _direction(self, system: System, shift: Vector, end: float) -> tuple[Move, Vector]:
        """The move, and the shift that it makes. Only the plain move with no shift is sure to lead downhill."""
        scaled = shift / system.tangent.row_factor
        probe = None
        if system.barrier.count:
            probe = system.probe(scaled)
            self._schedule.adjust(system, probe, end)
        move = system.centred(scaled, probe)
        if move.slope >= 0 and probe is not None:
            move = system.centred(scaled)
        return (move, shift) if move.slope < end else (system.centred(0 * shift), 0 * shift)

    def _trial(self, system: System, move: Move, shift: Vector, tolerance: Vector) -> Trial:
        """A point passes if it is feasible and lowers the barrier function."""
        here = system.tangent.point
        multipliers = self._iterate.multipliers
        noise = 1e-14 * system.tangent.terms
        tolerable = self._iterate.tolerance(TOLERABLE)

        def trial(z: Vector, length: float) -> Point | None:
            aim = here.residual + length * shift
            point, restored = restore(system, z, aim, np.clip(tolerable - np.abs(aim), 0.01 * tolerance, tolerance))
            if not (restored or (point.defined and (np.abs(point.residual) <= tolerable).all())):
                return None
            # Rows hold only to a tolerance. The multipliers tell what that is worth, which would otherwise be noise.
            change = point.objective - here.objective - float(multipliers.dot(point.residual - here.residual))
            change += system.barrier.change(system.distances, point.z)
            if not change <= SUFFICIENT * length * move.slope + noise:
                return None
            self._schedule.record(-change)
            return point

        return trial

    def _gradient_norm(self) -> float:
        """Of the reduced gradient, less what the bounds' prices account for."""
        iterate = self._iterate
        barrier = self._iterate.barrier
        tangent = self._iterate.tangent
        reduced = tangent.jacobian.reduce(tangent.gradient, iterate.multipliers * tangent.row_factor)
        return largest(
            (reduced - barrier.by_variable(barrier.side * barrier.price) * tangent.scales.factor) * barrier.movable
        )


def _crawls(lengths: list[float]) -> bool:
    return len(lengths) >= STEPS or (len(lengths) >= WINDOW and sum(lengths[-WINDOW:]) < CRAWL)
