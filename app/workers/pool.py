"""Who gets a worker, and when.

Requests go before jobs. Jobs or long solves may still hold every worker for an hour, so a kind of request that holds
none, checks or solves, gets one process beyond the usual number.
"""

import asyncio
import time
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Self

from app.errors import SHUTTING_DOWN, ApiError
from app.metrics import Metrics
from app.settings import Settings
from app.workers.crew import Crew
from app.workers.lane import Lane, Waiter
from app.workers.lease import Lease
from app.workers.nursery import Nursery
from app.workers.protocol import Answer, EventSink
from app.workers.worker import Worker

__all__ = ["Lease", "WorkerPool"]


class WorkerPool:
    """Use as `async with`. Entering does not wait for the workers to warm up; requests do."""

    def __init__(self, settings: Settings, metrics: Metrics | None = None, nursery: Nursery | None = None) -> None:
        self.settings = settings
        self.metrics = metrics or Metrics()
        self._crew = Crew(
            settings, self.metrics, nursery or Nursery(), on_change=self._dispatch, on_failure=self._fail_requests
        )
        self._checks, self._solves, self._jobs = self._lanes = (Lane(), Lane(), Lane())
        self._request_leases: set[Lease] = set()
        self._draining = False
        self.metrics.queue_depth.set_function(lambda: self._waiting_requests)
        self.metrics.busy_workers.set_function(lambda: self._busy)

    async def __aenter__(self) -> Self:
        self._crew.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        self._draining = True
        for lane in self._lanes:
            lane.turn_away(SHUTTING_DOWN)
        await self._crew.close()

    @property
    def ready(self) -> bool:
        return self._crew.ready and not self._draining

    @property
    def wanted(self) -> bool:
        """Whether anyone waits for a worker."""
        return any(lane.waiting for lane in self._lanes)

    async def solve(self, body: bytes, on_events: EventSink | None = None) -> Answer:
        async with self.lease() as lease:
            return await lease.solve(body, on_events)

    async def validate(self, body: bytes) -> bytes:
        async with self._lease(self._checks) as lease:
            return await lease.validate(body)

    def lease(self, *, background: bool = False) -> AbstractAsyncContextManager[Lease]:
        """Wait for a worker. Leaving the block, by cancellation too, stops whatever still runs on it."""
        return self._lease(self._jobs if background else self._solves)

    def drain(self, grace_seconds: float) -> None:
        """Refuse new work. After the grace period, requests end with their best point."""
        self._draining = True
        self._jobs.turn_away(SHUTTING_DOWN)
        asyncio.get_running_loop().call_later(grace_seconds, self._end_requests)

    async def acquire(self, lane: Lane) -> Worker:
        if self._draining:
            raise ApiError(503, SHUTTING_DOWN)
        waiter = Waiter(time.monotonic(), asyncio.get_running_loop().create_future())
        lane.waiting.append(waiter)
        self._dispatch()
        if waiter.granted.done():
            return waiter.granted.result()
        most = self.settings.max_waiting_requests
        if lane is not self._jobs and self._waiting_requests > most:
            lane.waiting.pop()
            raise ApiError(429, f"The queue is full: at most {most} requests may wait (GRG_MAX_WAITING_REQUESTS).")
        try:
            return await waiter.granted
        except asyncio.CancelledError:
            if waiter in lane.waiting:
                lane.waiting.remove(waiter)
            elif not waiter.granted.cancelled() and waiter.granted.exception() is None:
                self.release(lane, waiter.granted.result())
            raise

    def acquire_spare(self, lane: Lane) -> Worker | None:
        """A worker that nobody else wants just now."""
        spare = self._crew.idle and self._busy < self.settings.workers and not self.wanted
        return self._take(lane) if spare else None

    def release(self, lane: Lane, worker: Worker) -> None:
        def when_free() -> None:
            if worker in lane.holding:
                lane.holding.remove(worker)
                self._crew.take_back(worker)

        worker.abandon(when_free)

    @asynccontextmanager
    async def _lease(self, lane: Lane) -> AsyncIterator[Lease]:
        lease = Lease(self, lane, await self.acquire(lane))
        if lane is not self._jobs:
            self._request_leases.add(lease)
        try:
            yield lease
        finally:
            self._request_leases.discard(lease)
            lease.close()

    @property
    def _busy(self) -> int:
        return len(self._checks.holding) + len(self._solves.holding) + len(self._jobs.holding)

    @property
    def _waiting_requests(self) -> int:
        return len(self._checks.waiting) + len(self._solves.waiting)

    def _dispatch(self) -> None:
        while self._crew.idle and (lane := self._next_lane()):
            granted = lane.waiting.popleft().granted
            if not granted.cancelled():
                granted.set_result(self._take(lane))
        self._crew.want(self._busy + self._checks.shut_out + self._solves.shut_out)

    def _next_lane(self) -> Lane | None:
        requests = (self._checks, self._solves)
        if self._busy >= self.settings.workers:
            entitled = [lane for lane in requests if lane.shut_out]
        else:
            entitled = [lane for lane in requests if lane.waiting]
            # A flood of requests must not halt the jobs either: their first worker goes by order of arrival.
            if self._jobs.shut_out or (self._jobs.waiting and not entitled):
                entitled.append(self._jobs)
        return min(entitled, key=lambda lane: lane.waiting[0].since, default=None)

    def _take(self, lane: Lane) -> Worker:
        # The one used last has the warmest caches.
        worker = self._crew.idle.pop()
        lane.holding.add(worker)
        return worker

    def _end_requests(self) -> None:
        self._fail_requests(SHUTTING_DOWN)
        for lease in self._request_leases:
            lease.stop()

    def _fail_requests(self, detail: str = "No worker process could be started. The log says why.") -> None:
        self._checks.turn_away(detail)
        self._solves.turn_away(detail)
