"""What the job store hands out."""

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class JobState(StrEnum):
    """`finished` is any outcome of the solver; `failed` is the service's fault."""

    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    FAILED = "failed"

    @property
    def is_final(self) -> bool:
        return self not in (JobState.QUEUED, JobState.RUNNING)


@dataclass(frozen=True)
class JobRecord:
    """A job without its problem, events and result. Times are seconds since 1970 by the database's clock."""

    number: int
    id: str
    owner: str
    title: str | None
    events_token: str
    state: JobState
    cancel_requested: bool
    attempts: int
    created_at: float
    started_at: float | None
    finished_at: float | None
    event_count: int
    latest_iteration: bytes | None
    inform: int | None
    reason: str | None


class JobProgress(NamedTuple):
    """How far a job has come. It changes whenever there is something new to tell a reader."""

    state: JobState
    event_count: int


@dataclass(frozen=True)
class Submission:
    """Who asks for what. The key is a digest of the request's `Idempotency-Key`."""

    owner: str
    problem: bytes
    problem_digest: str
    idempotency_key: str | None


@dataclass(frozen=True)
class Lease:
    """The right to run a job. `attempt` is the fence: once the job moves on, writes under this lease do nothing."""

    number: int
    job_id: str
    owner: str
    attempt: int
    problem: bytes
    event_count: int
    waited_seconds: float  # From submission to the first attempt.
