"""Waiting for jobs to move on, in whichever process they run. One query serves every waiting reader."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from app.jobs import store
from app.jobs.database import Database, StorageError
from app.jobs.records import JobProgress, JobRecord
from app.jobs.wakeup import Wakeup

_POLL_SECONDS = 0.05
# A crowd of readers is told less often and more at a time, so that it leaves the event loop to others as well.
_PAUSE_FOR_EACH_SECONDS = 0.0005
_LONGEST_PAUSE_SECONDS = 1.0

Test = Callable[[JobRecord | JobProgress], bool]


class Poller:
    def __init__(self, database: Database) -> None:
        self.wakeup = Wakeup()
        self.closed = False
        self._database = database
        self._waiters: dict[asyncio.Future[JobRecord | None], tuple[JobRecord, Test]] = {}

    async def until(self, job: JobRecord, reached: Test, seconds: float) -> JobRecord | None:
        """The job once it passes the test, or None once it is gone. After `seconds`, or once closed, `job` itself."""
        if self.closed:
            return job
        news: asyncio.Future[JobRecord | None] = asyncio.get_running_loop().create_future()
        self._waiters[news] = (job, reached)
        self.wakeup.set()
        try:
            async with asyncio.timeout(seconds):
                return await news
        except TimeoutError:
            return job
        finally:
            del self._waiters[news]

    async def run(self) -> None:
        while True:
            await self.wakeup.wait(_POLL_SECONDS if self._waiters else None)
            if waiting := len(self._waiters):
                with suppress(StorageError):
                    await self._poll()
                await asyncio.sleep(min(waiting * _PAUSE_FOR_EACH_SECONDS, _LONGEST_PAUSE_SECONDS))

    def close(self) -> None:
        self.closed = True
        for news, (job, _) in self._waiters.items():
            if not news.done():
                news.set_result(job)

    async def _poll(self) -> None:
        waiters = dict(self._waiters)
        progress = await self._database.read(store.progress, {job.number for job, _ in waiters.values()})
        due = {
            news: job.number
            for news, (job, reached) in waiters.items()
            if job.number not in progress or reached(progress[job.number])
        }
        if due:
            latest = await self._database.read(store.find_all, set(due.values()))
            for news, number in due.items():
                if not news.done():
                    news.set_result(latest.get(number))
