"""A search that zigzags over a kink or creeps into a pole may go on gaining a little for ever. This ends it."""

from collections.abc import Callable

from solver.base.model import Vector
from solver.base.outcome import Inform, Iteration, Observer

# Healthy searches pass close to singularities too, so only a long one is looked at.
PATIENCE = 100


class JamWatch:
    """Stands in for a search's observer and its interruption."""

    def __init__(
        self,
        is_near_a_singularity: Callable[[Vector], bool],
        observe: Observer | None,
        interrupt: Callable[[], Inform | None],
    ) -> None:
        self._is_near_a_singularity = is_near_a_singularity
        self._observe = observe
        self._interrupt = interrupt
        self._jammed = False

    def observe(self, iteration: Iteration) -> None:
        if self._observe:
            self._observe(iteration)
        if iteration.phase == 2 and iteration.iteration and iteration.iteration % PATIENCE == 0:
            self._jammed = self._is_near_a_singularity(iteration.x)

    def interrupt(self) -> Inform | None:
        return self._interrupt() or (Inform.NO_BETTER_POINT if self._jammed else None)
