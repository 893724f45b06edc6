"""When the barrier parameter μ falls, and how far."""

import math

from solver.interior.iterate import Iterate
from solver.interior.newton import NewtonSystem, PrimalDualStep

# One update leaves at least this share of the complementarity gap, and the second share while the model is not convex.
FASTEST = 0.01
FASTEST_IF_CONCAVE = 0.1
# μ was lowered too soon if the steps since then have gained this many times the gap and are still cut short by bounds.
TOO_SOON = 30.0
# A step shorter than this counts as cut short.
BLOCKED = 0.5
# μ is raised again at most this often, so that it cannot cycle.
RAISES = 5


class BarrierUpdate:
    """With too small a μ, the point comes near bounds that it must leave again, and then creeps along them."""

    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._first = iterate.barrier.mu
        # The fall in the barrier function: by the last step, and by all the steps with the present μ.
        self._gain = iterate.promised
        self._gains = 0.0
        self._steps = self._raises = 0

    @property
    def remaining(self) -> float:
        """μ as a share of its first value."""
        return self._iterate.barrier.mu / self._first

    def record(self, gain: float) -> None:
        self._gain = gain
        self._gains = self._gains + gain
        self._steps = self._steps + 1

    def adjust(self, system: NewtonSystem, predictor: PrimalDualStep, end: float) -> None:
        """Near the central path, lower μ as far as the predictor shows to be easy. A gap of `end` is small enough."""
        iterate = self._iterate
        barrier = system.barrier
        concave = self._iterate.inertia.concave
        mu = barrier.mu
        count = barrier.count
        # Damped and shortened steps gain little even far from the minimum.
        near = 1.0 if iterate.cut < 0.5 else math.sqrt(count) if concave else count
        if self._gain <= near * mu:
            (primal, dual) = predictor.lengths(1.0)
            gap = system.gap
            left = float(
                (system.distances + primal * predictor.distance_step).dot(
                    barrier.bound_multipliers + dual * predictor.dual_step
                )
            )
            share = max(FASTEST_IF_CONCAVE if concave else FASTEST, min(1.0, left / gap) ** 2)
            barrier.mu = min(mu, max(share * gap, 0.3 * end) / count)
        elif self._creeps(count * mu):
            self._raises += 1
            barrier.mu = min(self._first, self._gains / count)
        if barrier.mu != mu:
            self._gains = 0.0
            self._steps = 0

    def _creeps(self, gap: float) -> bool:
        blocked = self._iterate.length < BLOCKED and self._steps >= 4
        return blocked and self._gains > TOO_SOON * gap and self._raises < RAISES
