"""What clients do to jobs. Each function is one transaction, for `Database.read` or `Database.write`."""

import secrets
from collections.abc import Collection
from dataclasses import fields
from typing import Any

import orjson
import sqlalchemy as sa

from app.errors import ApiError
from app.jobs.database import take_turns
from app.jobs.records import JobProgress, JobRecord, JobState, Submission
from app.jobs.tables import Now, events, jobs, problems, results
from app.quota import Quota

_JOB_COLUMNS = [jobs.c[field.name] for field in fields(JobRecord)]


def admit(connection: sa.Connection, submission: Submission, quota: Quota) -> JobRecord | None:
    """The job that this submission repeats, or None if it is new and there is room for it."""
    if submission.idempotency_key is not None:
        same_key = (jobs.c.owner == submission.owner) & (jobs.c.idempotency_key == submission.idempotency_key)
        if earlier := connection.execute(sa.select(jobs.c.id, jobs.c.problem_digest).where(same_key)).first():
            if earlier.problem_digest != submission.problem_digest:
                raise ApiError(409, "This Idempotency-Key was used for a job with another body. Use a new key.")
            return find(connection, earlier.id)
    queued = sa.select(jobs.c.owner, sa.func.count()).where(jobs.c.state == JobState.QUEUED).group_by(jobs.c.owner)
    waiting = {row[0]: row[1] for row in connection.execute(queued)}
    if not quota.admits(sum(waiting.values()) + 1, waiting.get(submission.owner, 0) + 1):
        raise ApiError(429, f"The queue is full: at most {quota.limit:,} jobs may wait (GRG_MAX_QUEUED_JOBS).")
    return None


def submit(connection: sa.Connection, submission: Submission, title: str | None, quota: Quota) -> JobRecord:
    take_turns(connection)
    if earlier := admit(connection, submission, quota):
        return earlier
    insert = jobs.insert().values(
        id=secrets.token_hex(16),
        owner=submission.owner,
        title=title,
        problem_digest=submission.problem_digest,
        idempotency_key=submission.idempotency_key,
        events_token=secrets.token_urlsafe(24),
        state=JobState.QUEUED,
        created_at=Now(),
    )
    job = _job(connection.execute(insert.returning(*_JOB_COLUMNS)).one())
    connection.execute(problems.insert(), {"job": job.number, "body": submission.problem})
    return job


def find(connection: sa.Connection, job_id: str) -> JobRecord | None:
    row = connection.execute(sa.select(*_JOB_COLUMNS).where(jobs.c.id == job_id)).first()
    return _job(row) if row else None


def find_all(connection: sa.Connection, numbers: Collection[int]) -> dict[int, JobRecord]:
    return {
        row.number: _job(row) for row in connection.execute(sa.select(*_JOB_COLUMNS).where(jobs.c.number.in_(numbers)))
    }


def page(
    connection: sa.Connection, owner: str, states: Collection[JobState], before: int | None, limit: int
) -> list[JobRecord]:
    """The owner's jobs, newest first, from below the job number `before`."""
    query = sa.select(*_JOB_COLUMNS).where(jobs.c.owner == owner).order_by(jobs.c.number.desc()).limit(limit)
    if states:
        query = query.where(jobs.c.state.in_(states))
    if before is not None:
        query = query.where(jobs.c.number < before)
    return [_job(row) for row in connection.execute(query)]


def result(connection: sa.Connection, number: int) -> bytes | None:
    return connection.execute(sa.select(results.c.body).where(results.c.job == number)).scalar_one_or_none()


def result_size(connection: sa.Connection, number: int) -> int:
    return connection.scalar(sa.select(sa.func.length(results.c.body)).where(results.c.job == number)) or 0


def report(connection: sa.Connection, number: int) -> bytes | None:
    text: str | None = orjson.loads(body)["report"] if (body := result(connection, number)) else None
    return None if text is None else text.encode()


def events_after(connection: sa.Connection, number: int, last_id: int, limit: int) -> list[bytes]:
    """The data of events `last_id` + 1, + 2, ..."""
    query = sa.select(events.c.data).where(events.c.job == number, events.c.id > last_id)
    return list(connection.scalars(query.order_by(events.c.id).limit(limit)))


def progress(connection: sa.Connection, numbers: Collection[int]) -> dict[int, JobProgress]:
    query = sa.select(jobs.c.number, jobs.c.state, jobs.c.event_count).where(jobs.c.number.in_(numbers))
    return {
        number: JobProgress(JobState(state), event_count) for number, state, event_count in connection.execute(query)
    }


def cancel(connection: sa.Connection, number: int) -> None:
    """End a waiting job at once; ask the holder of a running one to stop."""
    state = connection.scalar(sa.select(jobs.c.state).where(jobs.c.number == number).with_for_update())
    update = jobs.update().where(jobs.c.number == number).values(cancel_requested=True)
    if state == JobState.QUEUED:
        reason = "The job was cancelled while it waited, so it has no result."
        connection.execute(update.values(state=JobState.CANCELLED, finished_at=Now(), reason=reason))
    elif state == JobState.RUNNING:
        connection.execute(update)


def delete(connection: sa.Connection, number: int) -> None:
    connection.execute(jobs.delete().where(jobs.c.number == number))


def expire(connection: sa.Connection, retention_seconds: float, limit: int) -> int:
    """Delete up to `limit` jobs that ended longer ago than the retention, and count them."""
    old = sa.select(jobs.c.number).where(jobs.c.finished_at < Now() - retention_seconds).limit(limit)
    return connection.execute(jobs.delete().where(jobs.c.number.in_(old.with_for_update(skip_locked=True)))).rowcount


def count(connection: sa.Connection, state: JobState) -> int:
    return connection.execute(sa.select(sa.func.count()).where(jobs.c.state == state)).scalar_one()


def _job(row: sa.Row[*tuple[Any, ...]]) -> JobRecord:
    return JobRecord(**{**row._asdict(), "state": JobState(row.state)})
