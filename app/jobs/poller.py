"""Waiting for jobs to move on, in whichever process they run. One query serves every waiting reader."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from app.jobs import store
from app.jobs.database import Database, StorageError
from app.jobs.records import JobProgress
from app.jobs.wakeup import Wakeup

_POLL_SECONDS = 0.05


class Poller:
    def __init__(self, database: Database) -> None:
        self.wakeup = Wakeup()
        self.closed = False
        self._database = database
        self._waiters: dict[asyncio.Event, tuple[int, Callable[[JobProgress], bool]]] = {}

    async def until(self, number: int, reached: Callable[[JobProgress], bool], seconds: float) -> bool:
        """Wait until the job passes the test, or is gone, or the poller is closed. False on a time-out."""
        if self.closed:
            return True
        woken = asyncio.Event()
        self._waiters[woken] = (number, reached)
        self.wakeup.set()
        try:
            await asyncio.wait_for(woken.wait(), seconds)
        except TimeoutError:
            return False
        finally:
            del self._waiters[woken]
        return True

    async def run(self) -> None:
        while True:
            await self.wakeup.wait(_POLL_SECONDS if self._waiters else None)
            if self._waiters:
                with suppress(StorageError):
                    await self._poll()

    def close(self) -> None:
        self.closed = True
        for woken in self._waiters:
            woken.set()

    async def _poll(self) -> None:
        waiters = dict(self._waiters)
        progress = await self._database.read(store.progress, {number for number, _ in waiters.values()})
        for woken, (number, reached) in waiters.items():
            if number not in progress or reached(progress[number]):
                woken.set()
