"""A job's event stream. It is read from the database, so a slow reader holds up nobody and holds one batch."""

import asyncio
from collections.abc import AsyncGenerator

import sqlalchemy as sa

from app.errors import ApiError
from app.http.admission import Allowance
from app.http.streams import Event
from app.jobs import store
from app.jobs.queue import JobQueue, no_such_job
from app.jobs.records import JobProgress, JobRecord, JobState

_EVENTS_AT_ONCE = 200
_RETRY_SECONDS = 1.0


def is_over(job: JobRecord, last_id: int) -> bool:
    """Whether a reader has had every event. The last, a result or an error, follows the stored iterations."""
    return job.state.is_final and last_id > job.event_count


async def follow(
    queue: JobQueue, job: JobRecord, last_id: int, heartbeat_seconds: float, allowance: Allowance
) -> AsyncGenerator[list[Event], None]:
    """Batches of the events after `last_id`, empty ones as heartbeats. Ends early if the service shuts down."""
    while not is_over(job, last_id) and not queue.poller.closed:
        try:
            job = await _with_news(queue, job, last_id, heartbeat_seconds)
            batch = await _next_batch(queue, job, last_id, allowance)
        except ApiError as error:
            if error.status == 404:
                yield [Event("error", error.to_json())]
                return
            # The database is away, or the result has no room yet. Hanging up would be worse than waiting: an
            # EventSource that reconnects to a refusal never tries again.
            await asyncio.sleep(_RETRY_SECONDS)
            batch = []
        last_id += len(batch)
        yield batch


async def _with_news(queue: JobQueue, job: JobRecord, last_id: int, seconds: float) -> JobRecord:
    def has_news(progress: JobRecord | JobProgress) -> bool:
        return progress.event_count > last_id or progress.state.is_final

    if latest := job if has_news(job) else await queue.poller.until(job, has_news, seconds):
        return latest
    raise no_such_job()


async def _next_batch(queue: JobQueue, job: JobRecord, last_id: int, allowance: Allowance) -> list[Event]:
    if last_id < job.event_count:
        # Up to a round number, so that readers who began apart come to ask for the same batches.
        last = min(job.event_count, (last_id // _EVENTS_AT_ONCE + 1) * _EVENTS_AT_ONCE)
        if batch := await queue.database.read_fixed(_iterations, job.number, last_id, last - last_id):
            return batch
        raise no_such_job()
    if not job.state.is_final or is_over(job, last_id):
        return []
    if result := await queue.result(job, allowance):
        return [Event("result", result, job.event_count + 1)]
    error = ApiError(409 if job.state is JobState.CANCELLED else 500, str(job.reason))
    return [Event("error", error.to_json(), job.event_count + 1)]


def _iterations(connection: sa.Connection, number: int, last_id: int, count: int) -> list[Event]:
    stored = store.events_after(connection, number, last_id, count)
    return [Event("iteration", data, id_) for id_, data in enumerate(stored, last_id + 1)]
