"""Keeps the right number of worker processes alive and warm."""

import asyncio
import contextvars
from collections.abc import Callable

import structlog

from app.errors import ApiError
from app.metrics import Metrics
from app.settings import Settings
from app.workers.worker import Worker

log = structlog.get_logger()

_RETRY_SECONDS = 1.0
# Long enough that a trickle of jobs does not start a process for each.
_RESERVE_SECONDS = 300.0


class Crew:
    """`on_change` is told when a worker falls idle; `on_failure` when one cannot start and no other is warm."""

    def __init__(
        self, settings: Settings, metrics: Metrics, on_change: Callable[[], None], on_failure: Callable[[], None]
    ) -> None:
        self.idle: list[Worker] = []
        self._settings = settings
        self._metrics = metrics
        self._on_change = on_change
        self._on_failure = on_failure
        self._size = 0
        self._processes: set[Worker] = set()
        self._warm: set[Worker] = set()
        self._starting: set[asyncio.Task[None]] = set()
        self._was_complete = False
        self._reserve_timer: asyncio.TimerHandle | None = None
        metrics.workers.set_function(lambda: len(self._warm))

    @property
    def ready(self) -> bool:
        return self._was_complete and bool(self._warm)

    def open(self) -> None:
        self._resize(self._settings.workers)

    async def close(self) -> None:
        self._size = 0
        if self._reserve_timer:
            self._reserve_timer.cancel()
        for worker in self._processes:
            worker.kill()
        await asyncio.gather(*self._starting, *(worker.exited.wait() for worker in self._processes))

    def take_back(self, worker: Worker) -> None:
        if worker.alive:
            self.idle.append(worker)
        self._adjust()
        self._on_change()

    def want_reserve(self, wanted: bool) -> None:
        """Keep one process more than the settings say, until it has not been wanted for a while."""
        usual = self._settings.workers
        if wanted and self._size:
            if self._reserve_timer:
                self._reserve_timer.cancel()
            self._resize(usual + 1)
        elif self._size > usual and not self._reserve_timer:
            self._reserve_timer = asyncio.get_running_loop().call_later(_RESERVE_SECONDS, self._resize, usual)

    def _resize(self, size: int) -> None:
        self._size, self._reserve_timer = size, None
        self._adjust()

    def _adjust(self) -> None:
        while self.idle and len(self._warm) > self._size:
            worker = self.idle.pop(0)
            self._warm.remove(worker)
            worker.kill()
        for _ in range(self._size - len(self._warm) - len(self._starting)):
            # A context of its own, or its log lines would carry the id of whichever request set it off.
            self._starting.add(asyncio.create_task(self._start_worker(), context=contextvars.Context()))

    async def _start_worker(self) -> None:
        worker = None
        while self._size and not (worker := await self._try_to_start()):
            if self._size:
                await asyncio.sleep(_RETRY_SECONDS)
        self._starting.discard(asyncio.current_task())
        if worker:
            self._warm.add(worker)
            if not self._was_complete and len(self._warm) >= self._settings.workers:
                self._was_complete = True
                log.info("ready", workers=len(self._warm))
            self.take_back(worker)

    async def _try_to_start(self) -> Worker | None:
        try:
            worker = Worker(self._settings, self._forget)
            self._processes.add(worker)
            await worker.warm_up()
        except (OSError, ApiError) as error:
            if self._size:
                log.error("a worker could not start", reason=str(error))
                if not self._warm:
                    self._on_failure()
            return None
        return worker if worker.alive else None

    def _forget(self, worker: Worker) -> None:
        self._processes.discard(worker)
        if worker in self.idle:
            self.idle.remove(worker)
        if worker in self._warm:
            self._warm.remove(worker)
            if self._size:
                log.warning("replacing a worker", pid=worker.pid)
                self._metrics.worker_restarts.inc()
                self._adjust()
