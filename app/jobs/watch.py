"""Waiting for jobs to move on, in whichever process they run. One query serves every waiting reader."""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from app.jobs import store
from app.jobs.bell import Bell
from app.jobs.database import Database, StorageError
from app.jobs.records import Mark

_POLL_SECONDS = 0.05


class Watch:
    def __init__(self, database: Database) -> None:
        self.bell = Bell()
        self.closed = False
        self._database = database
        self._waiters: dict[asyncio.Event, tuple[int, Callable[[Mark], bool]]] = {}

    async def until(self, number: int, reached: Callable[[Mark], bool], seconds: float) -> bool:
        """Wait until the job's mark passes the test, the job is gone or the watch is closed. False on a time-out."""
        if self.closed:
            return True
        woken = asyncio.Event()
        self._waiters[woken] = (number, reached)
        self.bell.ring()
        try:
            await asyncio.wait_for(woken.wait(), seconds)
        except TimeoutError:
            return False
        finally:
            del self._waiters[woken]
        return True

    async def run(self) -> None:
        while True:
            await self.bell.wait(_POLL_SECONDS if self._waiters else None)
            if self._waiters:
                with suppress(StorageError):
                    await self._poll()

    def close(self) -> None:
        self.closed = True
        for woken in self._waiters:
            woken.set()

    async def _poll(self) -> None:
        waiters = dict(self._waiters)
        marks = await self._database.read(store.marks, {number for number, _ in waiters.values()})
        for woken, (number, reached) in waiters.items():
            if number not in marks or reached(marks[number]):
                woken.set()
