"""Who gets a worker, and when.

Interactive requests go before background work. Since background work may hold every worker for an hour, the pool
then keeps one more process, the reserve, which only an interactive request may use.
"""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from typing import Self

from app.errors import ApiError
from app.metrics import Metrics
from app.settings import Settings
from app.workers.crew import Crew
from app.workers.lease import Lease
from app.workers.protocol import Answer, EventSink
from app.workers.worker import Worker

__all__ = ["Lease", "WorkerPool"]


@dataclass(eq=False)
class _Waiter:
    since: float
    granted: asyncio.Future[Worker]


@dataclass
class _Lane:
    waiting: deque[_Waiter] = field(default_factory=deque)
    holding: set[Worker] = field(default_factory=set)


class WorkerPool:
    """Use as `async with`. Entering does not wait for the workers to warm up; requests do."""

    def __init__(self, settings: Settings, metrics: Metrics | None = None) -> None:
        self.settings = settings
        self.metrics = metrics or Metrics()
        self._crew = Crew(settings, self.metrics, on_change=self._dispatch, on_failure=self._fail_waiting)
        self._interactive, self._background = _Lane(), _Lane()
        self._interactive_leases: set[Lease] = set()
        self._draining = False
        self.metrics.queue_depth.set_function(lambda: len(self._interactive.waiting))
        self.metrics.busy_workers.set_function(lambda: self._busy)

    async def __aenter__(self) -> Self:
        self._crew.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._draining = True
        self._turn_away(self._interactive, _shutting_down())
        self._turn_away(self._background, _shutting_down())
        await self._crew.close()

    @property
    def ready(self) -> bool:
        return self._crew.ready and not self._draining

    async def solve(self, body: bytes, on_events: EventSink | None = None) -> Answer:
        async with self.lease() as lease:
            return await lease.solve(body, on_events)

    async def validate(self, body: bytes) -> bytes:
        async with self.lease() as lease:
            return await lease.validate(body)

    @asynccontextmanager
    async def lease(self, *, background: bool = False) -> AsyncIterator[Lease]:
        """Wait for a worker. Leaving the block, by cancellation too, stops whatever still runs on it."""
        lease = Lease(self, await self.acquire(background), background)
        if not background:
            self._interactive_leases.add(lease)
        try:
            yield lease
        finally:
            self._interactive_leases.discard(lease)
            lease.close()

    def drain(self, grace_seconds: float) -> None:
        """Refuse new work. After the grace period, interactive solves end with their best point."""
        self._draining = True
        self._turn_away(self._background, _shutting_down())
        asyncio.get_running_loop().call_later(grace_seconds, self._end_interactive_work)

    async def acquire(self, background: bool) -> Worker:
        if self._draining:
            raise _shutting_down()
        lane = self._background if background else self._interactive
        waiter = _Waiter(time.monotonic(), asyncio.get_running_loop().create_future())
        lane.waiting.append(waiter)
        self._dispatch()
        if not background and len(lane.waiting) > (most := self.settings.max_waiting_requests):
            lane.waiting.pop()
            raise ApiError(429, f"The queue is full: at most {most} requests may wait (GRG_MAX_WAITING_REQUESTS).")
        try:
            return await waiter.granted
        except asyncio.CancelledError:
            if waiter in lane.waiting:
                lane.waiting.remove(waiter)
            elif not waiter.granted.cancelled() and waiter.granted.exception() is None:
                self.release(waiter.granted.result())
            raise

    def acquire_spare(self, background: bool) -> Worker | None:
        """A worker that nobody else wants just now."""
        if self._crew.idle and self._busy < self.settings.workers and not self.wanted:
            return self._take(self._background if background else self._interactive)
        return None

    @property
    def wanted(self) -> bool:
        """Whether anyone waits for a worker."""
        return bool(self._interactive.waiting or self._background.waiting)

    def release(self, worker: Worker) -> None:
        def when_free() -> None:
            if worker in self._interactive.holding or worker in self._background.holding:
                self._interactive.holding.discard(worker)
                self._background.holding.discard(worker)
                self._crew.take_back(worker)

        worker.abandon(when_free)

    @property
    def _busy(self) -> int:
        return len(self._interactive.holding) + len(self._background.holding)

    def _dispatch(self) -> None:
        while self._crew.idle and (lane := self._next_lane()):
            granted = lane.waiting.popleft().granted
            if not granted.cancelled():
                granted.set_result(self._take(lane))
        self._crew.want_reserve(len(self._background.holding) >= self.settings.workers)

    def _next_lane(self) -> _Lane | None:
        interactive, background = self._interactive, self._background
        if self._busy >= self.settings.workers:
            return interactive if interactive.waiting and not interactive.holding else None
        if not (interactive.waiting and background.waiting):
            return interactive if interactive.waiting else background if background.waiting else None
        # A flood of requests must not halt the jobs either: their first worker goes by order of arrival.
        overdue = not background.holding and background.waiting[0].since < interactive.waiting[0].since
        return background if overdue else interactive

    def _take(self, lane: _Lane) -> Worker:
        # The one used last has the warmest caches.
        worker = self._crew.idle.pop()
        lane.holding.add(worker)
        return worker

    def _end_interactive_work(self) -> None:
        self._turn_away(self._interactive, _shutting_down())
        for lease in self._interactive_leases:
            lease.stop()

    def _fail_waiting(self) -> None:
        self._turn_away(self._interactive, ApiError(503, "No worker process could be started. The log says why."))

    @staticmethod
    def _turn_away(lane: _Lane, error: ApiError) -> None:
        while lane.waiting:
            if not (granted := lane.waiting.popleft().granted).cancelled():
                granted.set_exception(error)


def _shutting_down() -> ApiError:
    return ApiError(503, "The service is shutting down.")
