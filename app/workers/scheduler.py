"""Who gets a worker, and when.

Requests go before jobs. Jobs or long solves may still hold every worker for an hour, so a kind of request that holds
none, checks or solves, gets one process beyond the usual number.
"""

import asyncio
import time

from app.errors import NO_WORKERS, SHUTTING_DOWN, ApiError
from app.metrics import Metrics
from app.settings import Settings
from app.workers.fork_server import ForkServer
from app.workers.lane import Lane, Waiter
from app.workers.supervisor import Supervisor
from app.workers.worker import Worker


class Scheduler:
    def __init__(self, settings: Settings, metrics: Metrics, fork_server: ForkServer) -> None:
        self.settings = settings
        self.metrics = metrics
        self._supervisor = Supervisor(
            settings, self.metrics, fork_server, on_change=self._dispatch, on_failure=self.fail_requests
        )
        self.checks, self.solves, self.jobs = self._lanes = (Lane(), Lane(), Lane())
        self._quota = settings.quota(settings.max_waiting_requests)
        self._draining = False
        self.metrics.queue_depth.set_function(lambda: self._waiting_requests)
        self.metrics.busy_workers.set_function(lambda: self._busy)

    def open(self) -> None:
        self._supervisor.open()

    async def close(self) -> None:
        self._draining = True
        for lane in self._lanes:
            lane.turn_away(SHUTTING_DOWN)
        await self._supervisor.close()

    @property
    def ready(self) -> bool:
        return self._supervisor.ready and not self._draining

    @property
    def broken(self) -> bool:
        return self._supervisor.broken

    @property
    def wanted(self) -> bool:
        """Whether anyone waits for a worker."""
        return any(lane.waiting for lane in self._lanes)

    def drain(self) -> None:
        """Refuse new work. Requests that wait already keep their places."""
        self._draining = True
        self.jobs.turn_away(SHUTTING_DOWN)

    async def acquire(self, lane: Lane, owner: str | None = None) -> Worker:
        """With no `owner` it is for work that has been admitted already, which a full queue does not refuse."""
        if self._draining:
            raise ApiError(503, SHUTTING_DOWN)
        waiter = Waiter(time.monotonic(), owner, asyncio.get_running_loop().create_future())
        lane.waiting.append(waiter)
        self._dispatch()
        if waiter.granted.done():
            return waiter.granted.result()
        own = sum(other.owner == owner for other in (*self.checks.waiting, *self.solves.waiting))
        if owner and not self._quota.admits(self._waiting_requests, own):
            lane.waiting.pop()
            most = self._quota.limit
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
        spare = self._supervisor.idle and self._busy < self.settings.workers and not self.wanted
        return self._take(lane) if spare else None

    def release(self, lane: Lane, worker: Worker) -> None:
        def when_free() -> None:
            if worker in lane.holding:
                lane.holding.remove(worker)
                self._supervisor.take_back(worker)

        worker.abandon(when_free)

    @property
    def _busy(self) -> int:
        return len(self.checks.holding) + len(self.solves.holding) + len(self.jobs.holding)

    @property
    def _waiting_requests(self) -> int:
        return len(self.checks.waiting) + len(self.solves.waiting)

    def _dispatch(self) -> None:
        while self._supervisor.idle and (lane := self._next_lane()):
            granted = lane.take_next().granted
            if not granted.cancelled():
                granted.set_result(self._take(lane))
        self._supervisor.want(self._busy + self.checks.shut_out + self.solves.shut_out)

    def _next_lane(self) -> Lane | None:
        requests = (self.checks, self.solves)
        if self._busy >= self.settings.workers:
            entitled = [lane for lane in requests if lane.shut_out]
        else:
            entitled = [lane for lane in requests if lane.waiting]
            # A flood of requests must not halt the jobs either: their first worker goes by order of arrival.
            if self.jobs.shut_out or (self.jobs.waiting and not entitled):
                entitled.append(self.jobs)
        return min(entitled, key=lambda lane: lane.waiting[0].since, default=None)

    def _take(self, lane: Lane) -> Worker:
        # The one used last has the warmest caches.
        worker = self._supervisor.idle.pop()
        lane.holding.add(worker)
        return worker

    def fail_requests(self, detail: str = NO_WORKERS) -> None:
        self.checks.turn_away(detail)
        self.solves.turn_away(detail)
