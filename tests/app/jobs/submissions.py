"""Shorthand for tests that work on the store without a server."""

from hashlib import sha256

from app.jobs import store
from app.jobs.database import Database
from app.jobs.records import JobRecord, Submission
from app.quota import Quota


async def submit(
    database: Database,
    problem: bytes = b"{}",
    *,
    owner: str = "",
    key: str | None = None,
    title: str | None = None,
    max_queued: int = 1000,
    reserved: int = 0,
) -> JobRecord:
    submission = Submission(owner, problem, sha256(problem).hexdigest(), key)
    return await database.write(store.submit, submission, title, Quota(max_queued, reserved))
