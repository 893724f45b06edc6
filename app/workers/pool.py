"""The solver processes, as the routes and the job runner use them."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Self

from app.errors import SHUTTING_DOWN
from app.keys import ANONYMOUS
from app.metrics import Metrics
from app.settings import Settings
from app.workers.fork_server import ForkServer
from app.workers.lane import Lane
from app.workers.protocol import Answer, EventSink
from app.workers.reservation import Reservation
from app.workers.scheduler import Scheduler


class WorkerPool:
    """Use as `async with`. Entering does not wait for the workers to warm up; requests do."""

    def __init__(
        self, settings: Settings, metrics: Metrics | None = None, fork_server: ForkServer | None = None
    ) -> None:
        self._scheduler = Scheduler(settings, metrics or Metrics(), fork_server or ForkServer())
        self._requests: set[Reservation] = set()

    async def __aenter__(self) -> Self:
        self._scheduler.open()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._scheduler.close()

    @property
    def ready(self) -> bool:
        return self._scheduler.ready

    @property
    def broken(self) -> bool:
        return self._scheduler.broken

    async def solve(self, body: bytes, on_events: EventSink | None = None, *, owner: str = ANONYMOUS) -> Answer:
        async with self.reserve(owner=owner) as reservation:
            return await reservation.solve(body, on_events)

    async def validate(self, body: bytes, *, owner: str = ANONYMOUS) -> bytes:
        async with self._reserve(self._scheduler.checks, owner) as reservation:
            return await reservation.validate(body)

    def reserve(self, *, owner: str = ANONYMOUS, background: bool = False) -> AbstractAsyncContextManager[Reservation]:
        """Wait for a worker. Leaving the block, by cancellation too, stops whatever still runs on it."""
        return self._reserve(self._scheduler.jobs, None) if background else self._reserve(self._scheduler.solves, owner)

    def drain(self, grace_seconds: float) -> None:
        """Refuse new work. After the grace period, requests end with their best point."""
        self._scheduler.drain()
        asyncio.get_running_loop().call_later(grace_seconds, self._end_requests)

    @asynccontextmanager
    async def _reserve(self, lane: Lane, owner: str | None) -> AsyncIterator[Reservation]:
        reservation = Reservation(self._scheduler, lane, await self._scheduler.acquire(lane, owner))
        if lane is not self._scheduler.jobs:
            self._requests.add(reservation)
        try:
            yield reservation
        finally:
            self._requests.discard(reservation)
            reservation.close()

    def _end_requests(self) -> None:
        self._scheduler.fail_requests(SHUTTING_DOWN)
        for reservation in self._requests:
            reservation.stop()
