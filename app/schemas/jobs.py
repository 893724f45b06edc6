"""What the job routes answer."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.jobs.records import JobState
from app.schemas.result import Iteration, Result


class JobSummary(BaseModel):
    """A job without its result."""

    id: str = Field(examples=["5f1c0a9e3b7d4e62a8c4d1f09b2e7a35"])
    title: str | None = Field(description="The problem's title, cut to 200 characters.")
    state: JobState
    created_at: datetime
    started_at: datetime | None = Field(description="When the first attempt began.")
    finished_at: datetime | None = Field(description="When the job became `finished`, `cancelled` or `failed`.")
    attempts: int = Field(description="How many times a worker has started on the job.")
    latest_iteration: Iteration | None
    inform: int | None = Field(description="The result's `inform`, once there is a result.")
    reason: str | None = Field(description="Why the job ended without a result.")
    events_url: str = Field(description="The path of the job's events, with a token that opens them without a key.")


class Job(JobSummary):
    """A stored solve."""

    result: Result | None = Field(description="`null` until the job ends, and if it ends with a `reason`.")


class JobPage(BaseModel):
    """Jobs, newest first."""

    jobs: list[JobSummary]
    next_cursor: str | None = Field(description="Pass it as `cursor` for the next page; `null` on the last.")
