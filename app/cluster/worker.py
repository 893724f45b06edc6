"""`grg worker`: a pool of solver processes that takes its jobs from the cluster."""

import asyncio
import signal

import structlog
from prometheus_client import start_http_server

from app.cluster import require_extra
from app.errors import StartupError
from app.jobs.database import open_database
from app.jobs.runner import Runner
from app.jobs.settings import JobSettings
from app.service import Service
from app.settings import Settings

log = structlog.get_logger()

_WARMING_POLL_SECONDS = 0.05


def run_worker(settings: Settings) -> int:
    job_settings = JobSettings()
    if not job_settings.broker_url:
        raise StartupError("a worker needs GRG_BROKER_URL (Redis) and GRG_DATABASE_URL (PostgreSQL)")
    require_extra()
    return asyncio.run(_work(Service(settings), job_settings, job_settings.broker_url.get_secret_value()))


async def _work(service: Service, settings: JobSettings, broker_url: str) -> int:
    from app.cluster.broker import check_broker
    from app.cluster.consumer import Consumer

    check_broker(broker_url)
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, service.drain)
    if settings.worker_metrics_port:
        _serve_metrics(service, settings.worker_metrics_port)
    async with service.pool, open_database(settings) as database:
        # A cold worker must not take a message that a warm one could act on.
        while not service.pool.ready:
            if service.draining.is_set():
                return 0
            await asyncio.sleep(_WARMING_POLL_SECONDS)
        runner = Runner(service, database, settings)
        consumer = Consumer(broker_url, runner, service.settings.workers, on_end=service.drain)
        consumer.start()
        await service.draining.wait()
        failed = consumer.has_ended
        log.info("shutting down", grace_seconds=service.settings.shutdown_grace_seconds)
        consumer.stop()
        await runner.stop()
        await consumer.join()
    return int(failed)


def _serve_metrics(service: Service, port: int) -> None:
    try:
        start_http_server(port, service.settings.host, service.metrics.registry)
    except OSError as error:
        raise StartupError(f"cannot serve metrics on port {port} (GRG_WORKER_METRICS_PORT): {error}") from None
