"""One try at one job: solve it on a worker, store its events, keep the lease, and obey a cancel."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

from app.errors import ApiError, WorkerLostError
from app.jobs import leases
from app.jobs.database import Database, StorageError
from app.jobs.leases import Order
from app.jobs.records import JobState, Lease
from app.jobs.settings import JobSettings
from app.workers.protocol import Answer
from app.workers.reservation import Reservation

_CHECK_IN_SECONDS = 0.1
_RETRY_SECONDS = 0.5
_CANCELLED_INFORM = 11
# While the database is away, later iterations go untold rather than fill the memory.
_MOST_UNSTORED_EVENTS = 100_000


class JobAttempt:
    """`on_stored` is called whenever there is something new for the job's readers."""

    def __init__(
        self,
        database: Database,
        settings: JobSettings,
        lease: Lease,
        worker: Reservation,
        on_stored: Callable[[], None],
    ) -> None:
        self._database = database
        self._settings = settings
        self._lease = lease
        self._worker = worker
        self._on_stored = on_stored
        self._unstored: list[bytes] = []
        self._stored_count = lease.event_count
        self._renewed_at = time.monotonic()

    async def run(self) -> JobState | None:
        """The state that the job is left in, or None if it was deleted or taken away. If cancelled, requeues it."""
        solving = asyncio.create_task(self._worker.solve(self._lease.problem, self._hold_events))
        try:
            while (await asyncio.wait([solving], timeout=_CHECK_IN_SECONDS))[1]:
                if await self._check_in() is Order.ABANDON:
                    return None
            return await self._insist(self._conclusion(solving))
        except asyncio.CancelledError:
            # If this fails too, the lease runs out, to the same effect.
            with suppress(StorageError):
                await self._release(cause=None)
            raise
        finally:
            solving.cancel()
            await asyncio.gather(solving, return_exceptions=True)
            self._on_stored()

    def _conclusion(self, solving: asyncio.Task[Answer]) -> Callable[[], Awaitable[JobState | None]]:
        try:
            answer = solving.result()
        except WorkerLostError as error:
            return partial(self._release, cause=error.detail)
        except ApiError as error:
            if error.status == 503:  # The pool is shutting down.
                return partial(self._release, cause=None)
            return partial(self._database.write, leases.fail, self._lease, error.detail)
        state = JobState.CANCELLED if answer.inform == _CANCELLED_INFORM else JobState.FINISHED
        return partial(self._database.write, leases.finish, self._lease, state, answer.inform, answer.result)

    async def _insist(self, conclude: Callable[[], Awaitable[JobState | None]]) -> JobState | None:
        """A result may have taken an hour, so it waits in memory for as long as the database cannot take it."""
        while True:
            with suppress(StorageError):
                await self._store_events()
                return await conclude()
            await asyncio.sleep(_RETRY_SECONDS)
            if await self._check_in() is Order.ABANDON:
                return None

    async def _check_in(self) -> Order:
        # Each step by itself, since a nearly full disk lets a small write through where a large one fails.
        order = Order.CONTINUE
        with suppress(StorageError):
            order = await self._database.read(leases.order, self._lease)
        if order is Order.CANCEL:
            self._worker.stop()
        with suppress(StorageError):
            await self._renew_if_due()
        with suppress(StorageError):
            await self._store_events()
        return order

    async def _renew_if_due(self) -> None:
        now, seconds = time.monotonic(), self._settings.job_lease_seconds
        if now - self._renewed_at > seconds / 5:
            await self._database.write(leases.renew, self._lease, seconds)
            self._renewed_at = now

    def _hold_events(self, batch: list[bytes]) -> None:
        if len(self._unstored) < _MOST_UNSTORED_EVENTS:
            self._unstored += batch

    async def _store_events(self) -> None:
        if batch := self._unstored.copy():
            await self._database.write(leases.append_events, self._lease, self._stored_count, batch)
            del self._unstored[: len(batch)]
            self._stored_count += len(batch)
            self._on_stored()

    async def _release(self, cause: str | None) -> JobState | None:
        return await self._database.write(leases.release, self._lease, cause, self._settings.job_max_attempts)
