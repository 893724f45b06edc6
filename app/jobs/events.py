"""A job's event stream. It is read from the database, so a slow reader holds up nobody and costs no memory."""

import asyncio
from collections.abc import AsyncGenerator

from app.errors import ApiError
from app.http.streams import Event
from app.jobs import store
from app.jobs.database import StorageError
from app.jobs.queue import JobQueue, no_such_job
from app.jobs.records import JobProgress, JobRecord, JobState

_EVENTS_AT_ONCE = 500
_RETRY_SECONDS = 1.0


def is_over(job: JobRecord, last_id: int) -> bool:
    """Whether a reader has had every event. The last, a result or an error, follows the stored iterations."""
    return job.state.is_final and last_id > job.event_count


async def follow(
    queue: JobQueue, job: JobRecord, last_id: int, heartbeat_seconds: float
) -> AsyncGenerator[list[Event], None]:
    """Batches of the events after `last_id`, empty ones as heartbeats. Ends early if the service shuts down."""
    while not is_over(job, last_id) and not queue.poller.closed:
        try:
            job, batch = await _next_batch(queue, job, last_id, heartbeat_seconds)
        except StorageError:
            # Hanging up would be worse: an EventSource that reconnects to a 503 never tries again.
            await asyncio.sleep(_RETRY_SECONDS)
            batch = []
        except ApiError as deleted:
            yield [Event("error", deleted.to_json())]
            return
        last_id += len(batch)
        yield batch


async def _next_batch(queue: JobQueue, job: JobRecord, last_id: int, seconds: float) -> tuple[JobRecord, list[Event]]:
    def has_news(progress: JobRecord | JobProgress) -> bool:
        return progress.event_count > last_id or progress.state.is_final

    if not has_news(job) and await queue.poller.until(job.number, has_news, seconds):
        job = await queue.find(job.owner, job.id)
    if last_id < job.event_count:
        stored = await queue.database.read(store.events_after, job.number, last_id, _EVENTS_AT_ONCE)
        if not stored:
            raise no_such_job()
        return job, [Event("iteration", data, id_) for id_, data in enumerate(stored, last_id + 1)]
    if job.state.is_final and not is_over(job, last_id):
        return job, [await _last_event(queue, job)]
    return job, []


async def _last_event(queue: JobQueue, job: JobRecord) -> Event:
    if result := await queue.result(job):
        return Event("result", result, job.event_count + 1)
    error = ApiError(409 if job.state is JobState.CANCELLED else 500, str(job.reason))
    return Event("error", error.to_json(), job.event_count + 1)
