"""Celery's worker, on a thread, so that the event loop and the signals stay with the pool of solver processes."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress

import structlog
from celery.worker import state

from app.cluster.broker import TASK, create_celery
from app.jobs.runner import Runner

log = structlog.get_logger()

# Celery notices a stop within a second or two, unless Redis has gone silent.
_JOIN_SECONDS = 3


class Consumer:
    """`on_end` is called on the event loop when Celery has stopped, whether it was asked to or not."""

    def __init__(self, broker_url: str, runner: Runner, concurrency: int, on_end: Callable[[], None]) -> None:
        self.has_ended = False
        self._on_end = on_end
        self._loop = asyncio.get_running_loop()
        self._runner = runner
        self._concurrency = concurrency
        self._celery = create_celery(broker_url)
        # Celery's task threads look the task up in the default application.
        self._celery.set_default()
        self._celery.task(name=TASK, shared=False)(self._run_jobs)
        self._thread = threading.Thread(target=self._consume, name="celery", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Take no more messages."""
        state.should_stop = 0  # The exit code; this is all that Celery's own SIGTERM handler does.

    async def join(self) -> None:
        await asyncio.to_thread(self._thread.join, _JOIN_SECONDS)

    def _consume(self) -> None:
        try:
            # Threads, since they only wait: the solving is done by processes that the pool can kill.
            self._celery.WorkController(
                pool_cls="threads",
                concurrency=self._concurrency,
                without_heartbeat=True,
                without_mingle=True,
                without_gossip=True,
                ready_callback=lambda _: log.info("taking jobs"),
            ).start()
        except Exception:
            log.exception("Celery failed")
        finally:
            self.has_ended = True
            with suppress(RuntimeError):  # The loop may have closed by now.
                self._loop.call_soon_threadsafe(self._on_end)

    def _run_jobs(self) -> None:
        async def run() -> None:
            await self._runner.start_loop()

        with suppress(CancelledError):
            asyncio.run_coroutine_threadsafe(run(), self._loop).result()
