"""One kind of work in the pool."""

import asyncio
from collections import deque
from dataclasses import dataclass, field

from app.errors import ApiError
from app.workers.worker import Worker


@dataclass(eq=False)
class Waiter:
    since: float
    granted: asyncio.Future[Worker]


@dataclass(eq=False)
class Lane:
    """Who waits, in order, and the workers that it holds."""

    waiting: deque[Waiter] = field(default_factory=deque)
    holding: set[Worker] = field(default_factory=set)

    @property
    def shut_out(self) -> bool:
        return bool(self.waiting) and not self.holding

    def turn_away(self, detail: str) -> None:
        while self.waiting:
            if not (granted := self.waiting.popleft().granted).cancelled():
                granted.set_exception(ApiError(503, detail))
