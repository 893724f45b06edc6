"""Celery on Redis, which calls an idle worker to the queue.

A message names no job. It says "work until none waits", and the worker claims jobs in the database. Redis can lose a
message or deliver it twice, and neither matters: a lost one is sent again, and a spare one finds nothing to claim.
"""

import asyncio
import os
from contextlib import suppress

import structlog
from celery import Celery
from kombu import Connection
from kombu.exceptions import ChannelError, KombuError
from redis import AuthenticationError, RedisError

from app.cluster.urls import kombu_url
from app.errors import StartupError

log = structlog.get_logger()

QUEUE = "grg"
TASK = "grg.run_jobs"
_SOCKET_SECONDS = 5
# A worker goes on to the next job by itself, so messages need only outnumber the idle workers, a few at a time.
_MOST_MESSAGES = 16
_SIGNS_OF_A_MISTAKE = ("CERTIFICATE_VERIFY_FAILED", "DB index", "SELECT is not allowed", "NOAUTH", "WRONGPASS")


def create_celery(broker_url: str) -> Celery:
    # Celery lets its variables override all else, and here they can only be another application's.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    celery = Celery("grg", broker=kombu_url(broker_url), set_as_current=False, fixups=[])
    celery.conf.update(
        task_default_queue=QUEUE,
        task_ignore_result=True,
        # Together these let a worker hold one message for each process, so a busy one takes none from an idle one.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # A job needs only the database, so it goes on while Redis is away.
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        # A Redis that a failover has demoted answers with errors, where a dead one drops the connection.
        broker_channel_error_retry=True,
        broker_transport="app.cluster.transport:Transport",
        broker_transport_options={"socket_timeout": _SOCKET_SECONDS, "socket_connect_timeout": _SOCKET_SECONDS},
    )
    return celery


def check_broker(broker_url: str) -> None:
    """Refuse to start on a mistake in the URL. A Redis that is only away, or still loading, may come back."""
    try:
        with create_celery(broker_url).connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
    except (KombuError, RedisError, OSError) as error:
        cause = error.__cause__ or error
        if isinstance(cause, AuthenticationError) or any(sign in str(cause) for sign in _SIGNS_OF_A_MISTAKE):
            raise StartupError(f"cannot use the Redis of GRG_BROKER_URL: {cause}") from None
        log.warning("the broker cannot be reached yet", cause=str(cause))
    except (KeyError, TypeError, ValueError) as error:
        raise StartupError(f"GRG_BROKER_URL: has an option or a value that is not known ({error})") from None


class Notifier:
    """Keeps a message in Redis for each waiting job."""

    def __init__(self, broker_url: str) -> None:
        self._celery = create_celery(broker_url)
        self._connection: Connection | None = None
        self._failing = False

    async def dispatch(self, waiting: int) -> None:
        try:
            await asyncio.to_thread(self._top_up, min(waiting, _MOST_MESSAGES))
        except (KombuError, RedisError, OSError) as error:
            if not self._failing:
                log.error("the broker cannot be reached, so idle workers are not told of new jobs", cause=str(error))
            self._failing = True
            self.close()
        else:
            self._failing = False

    def close(self) -> None:
        if self._connection:
            self._connection.collect()
            self._connection = None

    def _top_up(self, wanted: int) -> None:
        connection = self._connection = self._connection or self._celery.connection_for_write()
        connection.ensure_connection(max_retries=0)
        present = 0
        with suppress(ChannelError):  # Redis has no empty lists, so to Kombu an empty queue does not exist.
            present = connection.default_channel.queue_declare(QUEUE, passive=True).message_count
        for _ in range(wanted - present):
            self._celery.send_task(TASK, connection=connection, retry=False, ignore_result=True)
