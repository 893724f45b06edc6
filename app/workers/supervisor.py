"""Keeps the right number of worker processes alive and warm."""

import asyncio
import contextvars
import time
from collections.abc import Callable

import structlog

from app.errors import ApiError
from app.metrics import Metrics
from app.settings import Settings
from app.workers.fork_server import ForkServer
from app.workers.worker import Worker

log = structlog.get_logger()

_RETRY_SECONDS = 0.1
# More than a fork takes, so that replacing the only worker does not make the service unready.
_REPLACING_SECONDS = 0.25
# Long enough that a trickle of requests does not start a process for each.
_RESERVE_SECONDS = 60.0


class Supervisor:
    """`on_change` is told when a worker falls idle; `on_failure` when one cannot start and no other is warm."""

    def __init__(
        self,
        settings: Settings,
        metrics: Metrics,
        fork_server: ForkServer,
        on_change: Callable[[], None],
        on_failure: Callable[[], None],
    ) -> None:
        self.idle: list[Worker] = []
        self._settings = settings
        self._metrics = metrics
        self._fork_server = fork_server
        self._on_change = on_change
        self._on_failure = on_failure
        self._size = 0
        self._warm: set[Worker] = set()
        self._starting: set[asyncio.Task[None]] = set()
        self._was_complete = False
        self._failing = False
        self._last_start = 0.0
        self._reserve_timer: asyncio.TimerHandle | None = None
        metrics.workers.set_function(lambda: len(self._warm))

    @property
    def ready(self) -> bool:
        return self._was_complete and (bool(self._warm) or time.monotonic() < self._last_start + _REPLACING_SECONDS)

    @property
    def broken(self) -> bool:
        """No worker is left, and starting one has failed more than once."""
        return self._failing and not self._warm

    def open(self) -> None:
        self._resize(self._settings.workers)

    async def close(self) -> None:
        self._size = 0
        if self._reserve_timer:
            self._reserve_timer.cancel()
        for worker in self._warm:
            worker.kill()
        for task in self._starting:
            task.cancel()
        await asyncio.gather(*self._starting, return_exceptions=True)
        # A worker that was still starting exits when its socket closes, which takes a turn of the loop.
        await asyncio.sleep(0)
        self._fork_server.close()

    def take_back(self, worker: Worker) -> None:
        if worker.swollen:
            self._retire(worker)
        elif worker.alive:
            self.idle.append(worker)
        self._adjust()
        self._on_change()

    def want(self, count: int) -> None:
        """Keep more processes than the settings say, until none of those has been wanted for a while."""
        usual = self._settings.workers
        if count > usual and self._size:
            if self._reserve_timer:
                self._reserve_timer.cancel()
            self._resize(max(count, self._size))
        elif self._size > usual and not self._reserve_timer:
            self._reserve_timer = asyncio.get_running_loop().call_later(_RESERVE_SECONDS, self._resize, usual)

    def _resize(self, size: int) -> None:
        self._size, self._reserve_timer = size, None
        self._adjust()

    def _adjust(self) -> None:
        while self.idle and len(self._warm) > self._size:
            self._retire(self.idle.pop(0))
        for _ in range(self._size - len(self._warm) - len(self._starting)):
            self._last_start = time.monotonic()
            # A context of its own, or its log lines would carry the id of whichever request set it off.
            self._starting.add(asyncio.create_task(self._start_worker(), context=contextvars.Context()))

    def _retire(self, worker: Worker) -> None:
        self._warm.discard(worker)
        worker.kill()

    async def _start_worker(self) -> None:
        failures = 0
        while not (worker := await self._try_to_start()):
            failures += 1
            # A fork server that is dying takes one request with it.
            if failures > 1:
                log.error("a worker could not start")
                self._failing = True
                if not self._warm:
                    self._on_failure()
            await asyncio.sleep(_RETRY_SECONDS * min(failures, 10) ** 2)
        self._starting.discard(asyncio.current_task())
        self._warm.add(worker)
        self._failing = False
        if not self._was_complete and len(self._warm) >= self._settings.workers:
            self._was_complete = True
            log.info("ready", workers=len(self._warm))
        self.take_back(worker)

    async def _try_to_start(self) -> Worker | None:
        worker = Worker(self._settings, self._forget)
        try:
            await worker.start(self._fork_server)
        except (OSError, ApiError) as error:
            log.warning("no worker from the fork server", reason=str(error))
            return None
        return worker if worker.alive else None

    def _forget(self, worker: Worker) -> None:
        if worker in self.idle:
            self.idle.remove(worker)
        if worker in self._warm:
            self._warm.remove(worker)
            if self._size:
                log.warning("replacing a worker", pid=worker.pid)
                self._metrics.worker_restarts.inc()
                self._adjust()
