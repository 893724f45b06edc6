"""Deals a problem's starts, and then its batches of scenarios, out to its own worker and to any that are idle.

A part's outcome depends on its index alone, and the leader takes the outcomes in that order, so who solved which
makes no difference to the result.
"""

import asyncio
import time
from collections import deque
from typing import Any, NamedTuple

from app.errors import ApiError
from app.workers.lane import Lane
from app.workers.protocol import Answer, EventSink, Workload
from app.workers.scheduler import Scheduler
from app.workers.worker import KilledError, Worker


class _Part(NamedTuple):
    """A call on a `Session`."""

    method: str
    number: int
    arguments: tuple[bytes, ...]


class SharedSolve:
    """`leader` has built the problem already. A helper builds it too, and leaves as soon as anyone else waits."""

    def __init__(
        self,
        scheduler: Scheduler,
        lane: Lane,
        leader: Worker,
        body: bytes,
        workload: Workload,
        on_events: EventSink | None,
    ) -> None:
        self._scheduler = scheduler
        self._lane = lane
        self._leader = leader
        self._body = body
        self._on_events = on_events
        self._deadline = time.monotonic() + workload.seconds_left
        self._workload = workload
        self._pending: deque[_Part] = deque()
        self._outcomes: dict[int, bytes] = {}
        self._helpers: dict[Worker, asyncio.Task[None]] = {}
        self._solving: set[Worker] = set()
        self._helper_done = asyncio.Event()
        self._may_recruit = True
        self._stopped = False

    async def run(self) -> Answer:
        try:
            attempts = await self._share("attempt", self._workload.starts)
            follow_ups = []
            if self._workload.follow_ups:
                best = await self._lead("best", attempts)
                follow_ups = await self._share("follow_up", self._workload.follow_ups, best)
        finally:
            for helper in self._helpers.values():
                helper.cancel()
        answer: Answer = await self._lead("finish", attempts, follow_ups)
        return answer

    def stop(self) -> None:
        self._stopped = True
        for worker in self._solving:
            worker.stop()

    @property
    def _seconds_left(self) -> float:
        return self._deadline - time.monotonic()

    @property
    def _work_remains(self) -> bool:
        return bool(self._pending) and not self._stopped and self._seconds_left > 0

    async def _lead(self, method: str, *arguments: Any) -> Any:
        return await self._leader.call(method, *arguments, time_limit=max(0, self._seconds_left), stopped=self._stopped)

    async def _share(self, method: str, count: int, *arguments: bytes) -> list[bytes]:
        """The outcomes of those parts that there was time for, and always of the first."""
        first, *others = (_Part(method, index, arguments) for index in range(count))
        self._pending, self._outcomes = deque(others), {}
        self._recruit()
        await self._solve(self._leader, first)
        while self._work_remains or self._solving:
            if self._work_remains:
                part = self._pending.popleft()
                self._recruit()
                await self._solve(self._leader, part)
            else:
                self._helper_done.clear()
                await self._helper_done.wait()
        return [self._outcomes[index] for index in sorted(self._outcomes)]

    async def _solve(self, worker: Worker, part: _Part) -> None:
        method, index, arguments = part
        left = max(0, self._seconds_left)
        self._solving.add(worker)
        try:
            self._outcomes[index] = await worker.call(
                method, index, left, *arguments, time_limit=left, on_events=self._on_events, stopped=self._stopped
            )
        finally:
            self._solving.remove(worker)

    def _recruit(self) -> None:
        while self._may_recruit and self._work_remains and len(self._helpers) < len(self._pending):
            if not (worker := self._scheduler.acquire_spare(self._lane)):
                return
            self._enlist(worker)

    def _enlist(self, worker: Worker) -> None:
        # A callback and not a `finally`, which a task cancelled before its first step never reaches.
        def dismiss(_: asyncio.Task[None]) -> None:
            del self._helpers[worker]
            self._scheduler.release(self._lane, worker)
            self._helper_done.set()

        self._helpers[worker] = asyncio.create_task(self._help(worker))
        self._helpers[worker].add_done_callback(dismiss)

    async def _help(self, worker: Worker) -> None:
        part = None
        try:
            await worker.call("solve", self._body, self._on_events is not None, time_limit=self._seconds_left)
            while self._work_remains and not self._scheduler.wanted:
                part = self._pending.popleft()
                await self._solve(worker, part)
        except (ApiError, KilledError):
            # If the part itself is to blame, the leader will meet the same fault and report it.
            self._may_recruit = False
            if part is not None:
                self._pending.appendleft(part)
