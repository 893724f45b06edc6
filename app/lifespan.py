"""Starts and stops the parts behind the job routes."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

import structlog
from fastapi import FastAPI

from app.cluster import require_extra
from app.jobs.database import open_database
from app.jobs.metrics import QueueMetrics
from app.jobs.poller import Poller
from app.jobs.queue import JobQueue
from app.jobs.runner import Runner
from app.jobs.settings import JobSettings
from app.jobs.upkeep import Upkeep
from app.service import Service

log = structlog.get_logger()


@asynccontextmanager
async def serve_jobs(app: FastAPI) -> AsyncIterator[None]:
    service: Service = app.state.service
    settings = JobSettings()
    async with AsyncExitStack() as stack:
        database = await stack.enter_async_context(open_database(settings))
        poller = Poller(database)
        upkeep = Upkeep(database, settings, QueueMetrics(service.metrics.registry))
        if database.is_sqlite:
            await stack.enter_async_context(upkeep.using_sqlite())

        def on_change() -> None:
            poller.wakeup.set()
            upkeep.wakeup.set()

        async def release_readers_at_shutdown() -> None:
            await service.draining.wait()
            poller.close()

        if settings.broker_url:
            require_extra()
            from app.cluster.broker import Notifier, check_broker

            await asyncio.to_thread(check_broker, settings.broker_url.get_secret_value())
            notifier = Notifier(settings.broker_url.get_secret_value())
            stack.callback(notifier.close)
            dispatch = notifier.dispatch
        else:
            runner = Runner(service, database, settings, on_change)
            stack.push_async_callback(runner.stop)
            dispatch = runner.dispatch

        app.state.jobs = JobQueue(service, database, settings, poller, on_change)
        for chore in (
            poller.run,
            partial(upkeep.keep_dispatching, dispatch),
            upkeep.keep_recovering,
            upkeep.keep_expiring,
            release_readers_at_shutdown,
        ):
            stack.callback(asyncio.create_task(_persevere(chore)).cancel)
        yield


async def _persevere(chore: Callable[[], Awaitable[None]]) -> None:
    """A background task that died unseen would leave the service accepting jobs and never running them."""
    while True:
        try:
            return await chore()
        except Exception:
            log.exception("a background task failed, and starts again")
            await asyncio.sleep(1)
