"""What every `grg serve` does for the queue in the background: find workers for jobs, recover orphans, expire."""

import asyncio
import fcntl
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress

import structlog

from app.jobs import leases, store
from app.jobs.database import Database, StorageError
from app.jobs.metrics import QueueMetrics
from app.jobs.records import JobState
from app.jobs.settings import JobSettings
from app.jobs.wakeup import Wakeup

log = structlog.get_logger()

_ROUND_SECONDS = 1.0
# Few enough that one transaction does not hold up new jobs.
_EXPIRED_AT_ONCE = 20
# A crash of the whole service is seldom the fault of the jobs it was running, but one that always causes it must end.
_MOST_CRASHES = 10


class Upkeep:
    def __init__(self, database: Database, settings: JobSettings, metrics: QueueMetrics) -> None:
        self.wakeup = Wakeup()
        self._database = database
        self._settings = settings
        self._metrics = metrics

    async def keep_dispatching(self, dispatch: Callable[[int], Awaitable[None]]) -> None:
        """Tell `dispatch` how many jobs wait, when woken and every second besides."""
        while True:
            with suppress(StorageError):
                if waiting := await self._database.read(store.count, JobState.QUEUED):
                    await dispatch(waiting)
                self._metrics.queued.set(waiting)
                self._metrics.running.set(await self._database.read(store.count, JobState.RUNNING))
            await self.wakeup.wait(_ROUND_SECONDS)

    async def keep_recovering(self) -> None:
        cause = f"Its worker was silent for {self._settings.job_lease_seconds:g} seconds."
        while True:
            try:
                self._note(await self._database.write(leases.recover, cause, self._settings.job_max_attempts))
            except StorageError:
                # Workers could not renew their leases either. Once the database is back, they get time to.
                await self._wait_for_database()
                await asyncio.sleep(self._settings.job_lease_seconds)
            await asyncio.sleep(_ROUND_SECONDS)

    async def keep_expiring(self) -> None:
        while True:
            with suppress(StorageError):
                while await self._database.write(store.expire, self._settings.job_retention_seconds, _EXPIRED_AT_ONCE):
                    pass
            await asyncio.sleep(_ROUND_SECONDS)

    @asynccontextmanager
    async def using_sqlite(self) -> AsyncIterator[None]:
        """If no other process uses the file, its running jobs are orphans now, without waiting out their leases."""
        with await asyncio.to_thread(open, f"{self._database.url.database}.lock", "a") as presence:
            with suppress(BlockingIOError, StorageError):
                fcntl.flock(presence, fcntl.LOCK_EX | fcntl.LOCK_NB)
                cause, most = (
                    "The service crashed while running it.",
                    max(_MOST_CRASHES, self._settings.job_max_attempts),
                )
                self._note(await self._database.write(leases.recover, cause, most, only_expired=False))
            await asyncio.to_thread(fcntl.flock, presence, fcntl.LOCK_SH)
            yield

    async def _wait_for_database(self) -> None:
        while True:
            with suppress(StorageError):
                await self._database.read(store.count, JobState.RUNNING)
                return
            await asyncio.sleep(_ROUND_SECONDS)

    def _note(self, recovered: dict[str, JobState]) -> None:
        for job_id, state in recovered.items():
            log.warning("job recovered", job=job_id, state=str(state))
            self._metrics.recovered.inc()
            self.wakeup.set()
