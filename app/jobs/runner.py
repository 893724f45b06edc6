"""Takes jobs from the queue to the pool's workers, in `grg serve` on one machine and in `grg worker` on a cluster."""

import asyncio
from collections.abc import Callable
from contextlib import AsyncExitStack

import structlog

from app.errors import ApiError
from app.jobs import leases, store
from app.jobs.attempt import JobAttempt
from app.jobs.database import Database
from app.jobs.metrics import RunnerMetrics
from app.jobs.records import JobState
from app.jobs.settings import JobSettings
from app.service import Service

log = structlog.get_logger()

_PAUSE_SECONDS = 0.5


class Runner:
    """`on_change` is called when a job has moved on, or a loop over the waiting jobs has ended."""

    def __init__(
        self, service: Service, database: Database, settings: JobSettings, on_change: Callable[[], None] = lambda: None
    ) -> None:
        self._service = service
        self._database = database
        self._settings = settings
        self._on_change = on_change
        self._metrics = RunnerMetrics(service.metrics.registry)
        self._loops: set[asyncio.Task[None]] = set()
        self._turns: list[str] = []
        # One at a time, or several loops would each take a worker for the same waiting job.
        self._claiming = asyncio.Lock()

    async def dispatch(self, waiting: int) -> None:
        """Put idle workers to the waiting jobs."""
        if not self._service.draining.is_set():
            for _ in range(min(waiting, self._service.settings.workers - len(self._loops))):
                self.start_loop()

    def start_loop(self) -> asyncio.Task[None]:
        """Run jobs one after another, until none waits."""
        task = asyncio.create_task(self._work())
        self._loops.add(task)
        task.add_done_callback(self._loops.remove)
        task.add_done_callback(lambda _: self._on_change())
        return task

    async def stop(self) -> None:
        """Give running jobs what is left of the grace period, and requeue those that need longer."""
        self._service.drain()
        if self._loops:
            await asyncio.wait(self._loops, timeout=self._service.grace_left)
        for task in self._loops:
            task.cancel()
        await asyncio.gather(*self._loops, return_exceptions=True)

    async def _work(self) -> None:
        try:
            while not self._service.draining.is_set() and await self._run_next():
                pass
        except Exception as error:
            # An ApiError is the database away, which is logged already, or the pool shutting down.
            if not isinstance(error, ApiError):
                log.exception("running a job failed")
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _run_next(self) -> bool:
        async with AsyncExitStack() as stack:
            async with self._claiming:
                if not await self._database.read(store.count, JobState.QUEUED):
                    return False
                worker = await stack.enter_async_context(self._service.pool.reserve(background=True))
                lease = await self._database.write(leases.claim, self._settings.job_lease_seconds, self._turns)
                if lease is None:
                    return False
                self._turns = [*(owner for owner in self._turns if owner != lease.owner), lease.owner]
            if lease.attempt == 1:
                self._metrics.wait_seconds.observe(lease.waited_seconds)
            log.info("job started", job=lease.job_id, attempt=lease.attempt)
            state = await JobAttempt(self._database, self._settings, lease, worker, self._on_change).run()
        outcome = state or "abandoned"
        self._metrics.attempts.labels(outcome).inc()
        log.info("job attempt ended", job=lease.job_id, attempt=lease.attempt, outcome=str(outcome))
        return True
