"""One kind of work in the pool."""

import asyncio
import time
from collections import deque
from dataclasses import dataclass, field

from app.errors import ApiError
from app.workers.worker import Worker


@dataclass(eq=False)
class Waiter:
    since: float
    owner: str | None
    granted: asyncio.Future[Worker]


@dataclass(eq=False)
class Lane:
    """Who waits, in order of arrival, and the workers that it holds."""

    waiting: deque[Waiter] = field(default_factory=deque)
    holding: set[Worker] = field(default_factory=set)
    _served_at: dict[str | None, float] = field(default_factory=dict)

    @property
    def shut_out(self) -> bool:
        return bool(self.waiting) and not self.holding

    def take_next(self) -> Waiter:
        """Owners take turns, so that one with many requests delays another by no more than one of them."""
        waiter = min(self.waiting, key=lambda waiter: self._served_at.get(waiter.owner, 0.0))
        self.waiting.remove(waiter)
        self._served_at[waiter.owner] = time.monotonic()
        return waiter

    def turn_away(self, detail: str) -> None:
        while self.waiting:
            if not (granted := self.waiting.popleft().granted).cancelled():
                granted.set_exception(ApiError(503, detail))
