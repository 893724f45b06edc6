"""What runners do to jobs. Each function is one transaction, for `Database.read` or `Database.write`.

A runner claims a job for a few seconds at a time and keeps renewing. If it falls silent the job goes back to the
queue, and whatever the old runner writes later is ignored. So a job may run twice, but it gets one result.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import sqlalchemy as sa

from app.jobs.records import JobState, Lease
from app.jobs.tables import Now, events, jobs, problems, results

_EVENTS_PER_INSERT = 250


class Order(Enum):
    """What the holder of a lease should do next."""

    CONTINUE = auto()
    CANCEL = auto()
    ABANDON = auto()  # The job was deleted, or given to another runner.


def claim(connection: sa.Connection, lease_seconds: float, turns: Sequence[str] = ()) -> Lease | None:
    """Take the oldest job of the owner whose turn it is. `turns` has those served so far, the latest last."""
    is_queued = jobs.c.state == JobState.QUEUED
    oldest = sa.select(jobs.c.owner, sa.func.min(jobs.c.number)).where(is_queued).group_by(jobs.c.owner)
    ranks = {owner: rank for rank, owner in enumerate(turns)}
    _, first = min(((ranks.get(owner, -1), number) for owner, number in connection.execute(oldest)), default=(0, 0))
    waiting = sa.select(jobs.c.number).where(is_queued, jobs.c.number >= first).order_by(jobs.c.number).limit(1)
    number = connection.scalar(waiting.with_for_update(skip_locked=True))
    if number is None:
        return None
    # First, so that fetching a large problem uses none of the lease.
    problem = connection.execute(sa.select(problems.c.body).where(problems.c.job == number)).scalar_one()
    update = jobs.update().where(jobs.c.number == number)
    update = update.values(
        state=JobState.RUNNING,
        attempts=jobs.c.attempts + 1,
        started_at=sa.func.coalesce(jobs.c.started_at, Now()),
        lease_expires_at=Now() + lease_seconds,
    )
    job = connection.execute(update.returning(jobs)).one()
    return Lease(number, job.id, job.owner, job.attempts, problem, job.event_count, job.started_at - job.created_at)


def order(connection: sa.Connection, lease: Lease) -> Order:
    cancel_requested = connection.scalar(sa.select(jobs.c.cancel_requested).where(_is_held(lease)))
    if cancel_requested is None:
        return Order.ABANDON
    return Order.CANCEL if cancel_requested else Order.CONTINUE


def renew(connection: sa.Connection, lease: Lease, lease_seconds: float) -> None:
    connection.execute(jobs.update().where(_is_held(lease)).values(lease_expires_at=Now() + lease_seconds))


def append_events(connection: sa.Connection, lease: Lease, after_id: int, batch: Sequence[bytes]) -> None:
    """Store events `after_id` + 1, + 2, ... Those already there are skipped, so a doubtful commit can be repeated."""
    stored = connection.scalar(sa.select(jobs.c.event_count).where(_is_held(lease)).with_for_update())
    if stored is None:
        return
    rows = [{"job": lease.number, "id": id_, "data": data} for id_, data in enumerate(batch, after_id + 1)]
    if rows := rows[stored - after_id :]:
        for start in range(0, len(rows), _EVENTS_PER_INSERT):
            connection.execute(events.insert().values(rows[start : start + _EVENTS_PER_INSERT]))
        update = jobs.update().where(jobs.c.number == lease.number)
        connection.execute(update.values(event_count=after_id + len(batch), latest_iteration=batch[-1]))


def finish(connection: sa.Connection, lease: Lease, state: JobState, inform: int, result: bytes) -> JobState | None:
    """Store the result. Like `fail` and `release`, returns the job's new state, or None if the lease was lost."""
    update = jobs.update().where(_is_held(lease)).values(inform=inform, **_ending(state))
    if not connection.execute(update).rowcount:
        return None
    connection.execute(results.insert(), {"job": lease.number, "body": result})
    return state


def fail(connection: sa.Connection, lease: Lease, reason: str) -> JobState | None:
    """End a job that another attempt would not mend."""
    update = jobs.update().where(_is_held(lease)).values(reason=reason, **_ending(JobState.FAILED))
    return JobState.FAILED if connection.execute(update).rowcount else None


def release(connection: sa.Connection, lease: Lease, cause: str | None, max_attempts: int) -> JobState | None:
    """Give the job back. With a `cause` the attempt counts as lost; without, it was set aside on purpose."""
    job = connection.execute(sa.select(jobs).where(_is_held(lease)).with_for_update()).first()
    return _requeue(connection, job, cause, max_attempts) if job else None


def recover(
    connection: sa.Connection, cause: str, max_attempts: int, *, only_expired: bool = True
) -> dict[str, JobState]:
    """Take back running jobs whose runner is gone, and return their new states by job id."""
    query = sa.select(jobs).where(jobs.c.state == JobState.RUNNING)
    if only_expired:
        query = query.where(jobs.c.lease_expires_at < Now())
    orphans = connection.execute(query.with_for_update(skip_locked=True)).all()
    return {job.id: _requeue(connection, job, cause, max_attempts) for job in orphans}


def _requeue(
    connection: sa.Connection, job: sa.Row[*tuple[Any, ...]], cause: str | None, max_attempts: int
) -> JobState:
    lost = job.lost_attempts + (cause is not None)
    if job.cancel_requested:
        reason = "The job was cancelled, and its worker stopped without handing over a point."
        values = {"reason": reason, **_ending(JobState.CANCELLED)}
    elif cause is not None and lost >= max_attempts:
        reason = f"The job was given up after attempt {job.attempts} (see GRG_JOB_MAX_ATTEMPTS). {cause}"
        values = {"reason": reason, **_ending(JobState.FAILED)}
    else:
        values = {"state": JobState.QUEUED, "lease_expires_at": None}
    connection.execute(jobs.update().where(jobs.c.number == job.number).values(lost_attempts=lost, **values))
    return JobState(values["state"])


def _is_held(lease: Lease) -> sa.ColumnElement[bool]:
    return (jobs.c.number == lease.number) & (jobs.c.attempts == lease.attempt) & (jobs.c.state == JobState.RUNNING)


def _ending(state: JobState) -> dict[str, Any]:
    return {"state": state, "finished_at": Now(), "lease_expires_at": None}
