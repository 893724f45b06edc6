"""What the job routes ask for. Each call raises `ApiError` when it cannot be done."""

import asyncio
import hashlib
import hmac
import re
from collections.abc import Callable, Collection

import orjson
import structlog

from app.errors import ApiError
from app.http.admission import Allowance
from app.jobs import store
from app.jobs.database import Database
from app.jobs.poller import Poller
from app.jobs.records import JobRecord, JobState, Submission
from app.jobs.settings import JobSettings
from app.keys import unauthorized
from app.service import Service

log = structlog.get_logger()

_JOB_ID = re.compile("[0-9a-f]{32}")
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_HEADER_BYTES = 10
_LONGEST_TITLE = 200
# Beyond the time that a worker gets to stop, for its result to be stored.
_STORING_SECONDS = 3


class JobQueue:
    """`on_change` is called when a job has been added, cancelled or deleted."""

    def __init__(
        self, service: Service, database: Database, settings: JobSettings, poller: Poller, on_change: Callable[[], None]
    ) -> None:
        self.database = database
        self.poller = poller
        self._service = service
        self._quota = service.settings.quota(settings.max_queued_jobs)
        self._on_change = on_change

    async def submit(self, owner: str, problem: bytes, idempotency_key: str | None) -> JobRecord:
        key = hashlib.sha256(idempotency_key.encode()).hexdigest() if idempotency_key else None
        submission = Submission(owner, problem, await asyncio.to_thread(_digest, problem), key)
        # Asked again when the job is stored; asked now so that a repeat or a refusal costs no worker's time.
        if earlier := await self.database.read(store.admit, submission, self._quota):
            return earlier
        await self.database.require_room(len(problem))
        title = orjson.loads(await self._service.pool.validate(problem, owner=owner))["title"]
        job = await self.database.write(store.submit, submission, title and title[:_LONGEST_TITLE], self._quota)
        log.info("job accepted", job=job.id)
        self._on_change()
        return job

    async def find(self, owner: str, job_id: str) -> JobRecord:
        job = await self._anyones(job_id)
        if job is None or job.owner != owner:
            raise no_such_job()
        return job

    async def find_by_token(self, job_id: str, token: str) -> JobRecord:
        job = await self._anyones(job_id)
        if job is None:
            raise no_such_job()
        # A token dies with the key that it stands in for.
        if hmac.compare_digest(job.events_token.encode(), token.encode()) and self._service.keys.knows(job.owner):
            return job
        raise unauthorized("The token does not open this job.")

    async def page(self, owner: str, states: Collection[JobState], before: int | None, limit: int) -> list[JobRecord]:
        return await self.database.read(store.page, owner, states, before, limit)

    async def result(self, job: JobRecord, allowance: Allowance) -> bytes | None:
        """Covered before it is read, or a crowd of readers would hold it all the same on the way to their 429."""
        if job.inform is None:
            return None
        allowance.cover_answer(await self.database.read_fixed(store.result_size, job.number))
        if result := await self.database.read_fixed(store.result, job.number):
            return result
        raise no_such_job()

    async def report(self, job: JobRecord) -> bytes:
        if not job.state.is_final:
            raise ApiError(409, f"The job is {job.state}, and has no report until it ends.")
        report = await self.database.read_fixed(store.report, job.number)
        if report is None:
            raise ApiError(404, job.reason or "The job has no report: `report` was 0, or it stopped before any point.")
        return report

    async def wait(self, job: JobRecord, seconds: float) -> JobRecord:
        """The job once it has ended, or as it is when the time is up."""
        if job.state.is_final or not seconds:
            return job
        await self.poller.until(job, lambda progress: progress.state.is_final, seconds)
        return await self.find(job.owner, job.id)

    async def cancel(self, job: JobRecord) -> JobRecord:
        if job.state.is_final:
            return job
        await self.database.write(store.cancel, job.number)
        self._on_change()
        return await self.wait(job, self._service.settings.stop_grace_seconds + _STORING_SECONDS)

    async def delete(self, job: JobRecord) -> None:
        await self.database.write(store.delete, job.number)
        self._on_change()

    async def _anyones(self, job_id: str) -> JobRecord | None:
        return await self.database.read(store.find, job_id) if _JOB_ID.fullmatch(job_id) else None


def no_such_job() -> ApiError:
    return ApiError(404, "There is no such job. It may have been deleted or have expired, or belong to another key.")


def _digest(problem: bytes) -> str:
    # A gzip header holds the time of packing, which differs when a client packs the same body again to retry.
    header = _GZIP_HEADER_BYTES if problem.startswith(_GZIP_MAGIC) else 0
    return hashlib.sha256(memoryview(problem)[header:]).hexdigest()
