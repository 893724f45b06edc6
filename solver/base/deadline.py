"""When a run must stop although it has not finished."""

import time
from collections.abc import Callable

from solver.base.outcome import Inform


class Deadline:
    """Called by the engine and by long passes of differences. Once it has given a reason to stop, it keeps to it."""

    def __init__(self, ends: float) -> None:
        self.restart(ends, None)

    def restart(self, ends: float, cancelled: Callable[[], bool] | None) -> None:
        """`ends` is a reading of `time.perf_counter`."""
        self._ends = ends
        self._cancelled = cancelled
        self.reason: Inform | None = None

    @property
    def seconds_left(self) -> float:
        return self._ends - time.perf_counter()

    def __call__(self) -> Inform | None:
        if self.reason is None:
            if self._cancelled is not None and self._cancelled():
                self.reason = Inform.CANCELLED
            elif time.perf_counter() >= self._ends:
                self.reason = Inform.TIME_LIMIT
        return self.reason
