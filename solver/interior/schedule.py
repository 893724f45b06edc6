"""When the barrier's weight falls, and how far."""

import math

from solver.interior.iterate import Iterate
from solver.interior.newton import Move, System

# The gap falls by at most this factor at once; by the second while the model is concave.
FASTEST = 0.01
FASTEST_IF_CONCAVE = 0.1
# The weight was lowered too soon if the steps since then have gained this many times the gap, and are still blocked.
TOO_SOON = 30.0
BLOCKED = 0.5
RAISES = 5


class Schedule:
    """A small weight lets the point come near bounds that it will have to leave, and then it creeps along them."""

    def __init__(self, iterate: Iterate) -> None:
        self._iterate = iterate
        self._first = iterate.barrier.weight
        self._gain, self._gains = (
            iterate.promised,
            0.0,
        )  # In the barrier function: of the last step, and of all with this weight.
        self._steps = self._raises = 0

    @property
    def remaining(self) -> float:
        """The weight, as a share of the first."""
        return self._iterate.barrier.weight / self._first

    def record(self, gain: float) -> None:
        self._gain = gain
        self._gains = self._gains + gain
        self._steps = self._steps + 1

    def adjust(self, system: System, probe: Move, end: float) -> None:
        """Near the barrier's minimum, lower the weight as far as the probe shows to be easy. `end` is gap enough."""
        iterate = self._iterate
        barrier = system.barrier
        concave = self._iterate.damping.concave
        weight = barrier.weight
        count = barrier.count
        # Damped and shortened steps gain little even far from the minimum.
        near = 1.0 if iterate.cut < 0.5 else math.sqrt(count) if concave else count
        if self._gain <= near * weight:
            (primal, dual) = probe.lengths(1.0)
            gap = system.gap
            left = float((system.distances + primal * probe.closing).dot(barrier.price + dual * probe.repricing))
            share = max(FASTEST_IF_CONCAVE if concave else FASTEST, min(1.0, left / gap) ** 2)
            barrier.weight = min(weight, max(share * gap, 0.3 * end) / count)
        elif self._creeps(count * weight):
            self._raises += 1
            barrier.weight = min(self._first, self._gains / count)
        if barrier.weight != weight:
            self._gains = 0.0
            self._steps = 0

    def _creeps(self, gap: float) -> bool:
        blocked = self._iterate.length < BLOCKED and self._steps >= 4
        return blocked and self._gains > TOO_SOON * gap and self._raises < RAISES
