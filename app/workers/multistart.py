"""Deals a problem's starts out to its own worker and to any that are idle.

A start's outcome depends on its index alone, and the leader ranks the outcomes in that order, so who solved which
makes no difference to the result.
"""

import asyncio
import time
from collections import deque

from app.errors import ApiError
from app.workers.lane import Lane
from app.workers.protocol import Answer, EventSink, StartBudget
from app.workers.scheduler import Scheduler
from app.workers.worker import KilledError, Worker


class Multistart:
    """`leader` has built the problem already. A helper builds it too, and leaves as soon as anyone else waits."""

    def __init__(
        self,
        scheduler: Scheduler,
        lane: Lane,
        leader: Worker,
        body: bytes,
        budget: StartBudget,
        on_events: EventSink | None,
    ) -> None:
        self._scheduler = scheduler
        self._lane = lane
        self._leader = leader
        self._body = body
        self._on_events = on_events
        self._deadline = time.monotonic() + budget.seconds_left
        self._pending = deque(range(1, budget.starts))
        self._attempts: dict[int, bytes] = {}
        self._helpers: dict[Worker, asyncio.Task[None]] = {}
        self._solving: set[Worker] = set()
        self._helper_done = asyncio.Event()
        self._may_recruit = True
        self._stopped = False

    async def run(self) -> Answer:
        try:
            self._recruit()
            await self._attempt(self._leader, 0)
            while self._work_remains or self._solving:
                if self._work_remains:
                    index = self._pending.popleft()
                    self._recruit()
                    await self._attempt(self._leader, index)
                else:
                    self._helper_done.clear()
                    await self._helper_done.wait()
        finally:
            for helper in self._helpers.values():
                helper.cancel()
        attempts = [self._attempts[index] for index in sorted(self._attempts)]
        answer: Answer = await self._leader.call(
            "finish", attempts, time_limit=max(0, self._seconds_left), stopped=self._stopped
        )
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

    async def _attempt(self, worker: Worker, index: int) -> None:
        left = max(0, self._seconds_left)
        self._solving.add(worker)
        try:
            self._attempts[index] = await worker.call(
                "attempt", index, left, time_limit=left, on_events=self._on_events, stopped=self._stopped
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
        index = None
        try:
            await worker.call("solve", self._body, self._on_events is not None, time_limit=self._seconds_left)
            while self._work_remains and not self._scheduler.wanted:
                index = self._pending.popleft()
                await self._attempt(worker, index)
        except (ApiError, KilledError):
            # If the start itself is to blame, the leader will meet the same fault and report it.
            self._may_recruit = False
            if index is not None:
                self._pending.appendleft(index)
