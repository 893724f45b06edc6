"""Solves that are stored, and outlive both the connection and the service."""

from datetime import UTC, datetime
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from fastapi.responses import PlainTextResponse

from app.http.admission import SMALL_BYTES, allowance_of
from app.http.answers import JsonInPieces
from app.http.errors import error_responses
from app.http.hangups import until_hang_up
from app.http.problems import problem_of
from app.http.streams import EventStream, stream_response
from app.jobs import events
from app.jobs.queue import JobQueue
from app.jobs.records import JobRecord, JobState
from app.schemas import jobs as schemas
from app.schemas.problem import PROBLEM_BODY
from app.service import owner_of, service_of

router = APIRouter(prefix="/v1/jobs", tags=["Jobs"])

_LONGEST_WAIT_SECONDS = 600
_LOCATION = {"Location": {"description": "The path of the job.", "schema": {"type": "string"}}}

Owner = Annotated[str, Depends(owner_of)]
JobId = Annotated[str, Path(alias="id", description="The job's `id`.")]


@router.post(
    "",
    summary="Submit a job",
    status_code=202,
    response_model=schemas.Job,
    responses={202: {"headers": _LOCATION}} | error_responses(400, 401, 403, 408, 409, 413, 422, 429, 503),
    openapi_extra=PROBLEM_BODY,
)
async def submit_job(
    request: Request,
    owner: Owner,
    idempotency_key: Annotated[
        str, Header(alias="Idempotency-Key", description="A repeat with the same key and body returns the same job.")
    ] = "",
) -> Response:
    """Checks the problem, stores it durably, and only then answers 202."""
    body = await problem_of(request)
    async with until_hang_up(request.receive):
        job = await _queue(request).submit(owner, body, idempotency_key)
    response = await _whole(request, job, 202)
    response.headers["Location"] = _path(request, job)
    return response


@router.get("", summary="List jobs", response_model=schemas.JobPage, responses=error_responses(401, 422, 429, 503))
async def list_jobs(
    request: Request,
    owner: Owner,
    limit: Annotated[int, Query(ge=1, le=1000, description="The most jobs on a page.")] = 100,
    cursor: Annotated[str, Query(pattern="^[0-9]{0,18}$", description="The `next_cursor` of the page before.")] = "",
    state: Annotated[tuple[JobState, ...], Query(description="Only jobs in these states.")] = (),
) -> Response:
    """The jobs of this key, newest first, without their results."""
    jobs = await _queue(request).page(owner, state, int(cursor) if cursor else None, limit + 1)
    next_cursor = str(jobs[limit - 1].number) if len(jobs) > limit else None
    return _json({"jobs": [_summary(request, job) for job in jobs[:limit]], "next_cursor": next_cursor})


@router.get(
    "/{id}", summary="Get a job", response_model=schemas.Job, responses=error_responses(401, 404, 422, 429, 503)
)
async def get_job(
    request: Request,
    owner: Owner,
    job_id: JobId,
    wait: Annotated[
        float,
        Query(ge=0, allow_inf_nan=False, description=f"Seconds to wait for the end, up to {_LONGEST_WAIT_SECONDS}."),
    ] = 0,
) -> Response:
    """With `wait`, answers as soon as the job has ended, or with the job as it is when the time is up."""
    queue = _queue(request)
    async with until_hang_up(request.receive):
        job = await queue.wait(await queue.find(owner, job_id), min(wait, _LONGEST_WAIT_SECONDS))
    return await _whole(request, job)


@router.get(
    "/{id}/events",
    summary="Follow a job",
    response_class=Response,
    responses=stream_response("`iteration` events with ids 1, 2, ..., then one `result` or one `error`.")
    | {204: {"description": "The reader has had the last event. This stops an `EventSource` from reconnecting."}}
    | error_responses(401, 404, 422, 503),
)
async def follow_job(
    request: Request,
    job_id: JobId,
    token: Annotated[str, Query(description="From the job's `events_url`, in place of the API key.")] = "",
    last_event_id: Annotated[int, Header(alias="Last-Event-ID", ge=0, description="Resume after this event.")] = 0,
) -> Response:
    """Server-Sent Events, or lines of JSON with `Accept: application/x-ndjson`, for any number of readers."""
    queue = _queue(request)
    job = await (queue.find_by_token(job_id, token) if token else queue.find(await owner_of(request), job_id))
    if events.is_over(job, last_event_id):
        return Response(status_code=204)
    heartbeat_seconds = service_of(request).settings.heartbeat_seconds
    return EventStream(
        request, events.follow(queue, job, last_event_id, heartbeat_seconds, allowance_of(request.scope))
    )


@router.get(
    "/{id}/report",
    summary="Get a job's report",
    response_class=PlainTextResponse,
    responses=error_responses(401, 404, 409, 429, 503),
)
async def get_job_report(request: Request, owner: Owner, job_id: JobId) -> Response:
    """409 until the job has ended, and 404 if it ended without a report."""
    queue = _queue(request)
    report = await queue.report(await queue.find(owner, job_id))
    # The report holds the user's text, which a browser must not take for a page.
    return PlainTextResponse(report, headers={"X-Content-Type-Options": "nosniff"})


@router.post(
    "/{id}/cancel",
    summary="Cancel a job",
    response_model=schemas.Job,
    responses=error_responses(401, 403, 404, 429, 503),
)
async def cancel_job(request: Request, owner: Owner, job_id: JobId) -> Response:
    """Answers once the job has stopped, with the best point as a result of inform 11. An ended job stays as it is."""
    queue = _queue(request)
    return await _whole(request, await queue.cancel(await queue.find(owner, job_id)))


@router.delete("/{id}", summary="Delete a job", status_code=204, responses=error_responses(401, 403, 404, 503))
async def delete_job(request: Request, owner: Owner, job_id: JobId) -> None:
    """Forgets the job with its problem, events and result, and stops it if it is running."""
    queue = _queue(request)
    await queue.delete(await queue.find(owner, job_id))


def _queue(request: Request) -> JobQueue:
    queue: JobQueue = request.app.state.jobs
    return queue


def _path(request: Request, job: JobRecord) -> str:
    return f"{request.scope['root_path']}{router.prefix}/{job.id}"


async def _whole(request: Request, job: JobRecord, status: int = 200) -> Response:
    result = await _queue(request).result(job, allowance_of(request.scope))
    if result and len(result) > SMALL_BYTES:
        # Readers of one result share it, where a copy for each would cost them all time and memory.
        return JsonInPieces([orjson.dumps(_summary(request, job))[:-1] + b',"result":', result, b"}"], status)
    return _json({**_summary(request, job), "result": _verbatim(result)}, status)


def _summary(request: Request, job: JobRecord) -> dict[str, Any]:
    return {
        "id": job.id,
        "title": job.title,
        "state": job.state,
        "created_at": _time(job.created_at),
        "started_at": _time(job.started_at),
        "finished_at": _time(job.finished_at),
        "attempts": job.attempts,
        "latest_iteration": _verbatim(job.latest_iteration),
        "inform": job.inform,
        "reason": job.reason,
        "events_url": f"{_path(request, job)}/events?token={job.events_token}",
    }


def _time(seconds: float | None) -> str | None:
    """Always of one width, so that times also sort as text."""
    return (
        None if seconds is None else f"{datetime.fromtimestamp(round(seconds, 3), UTC):%Y-%m-%dT%H:%M:%S.%f}"[:-3] + "Z"
    )


def _verbatim(stored_json: bytes | None) -> orjson.Fragment | None:
    return None if stored_json is None else orjson.Fragment(stored_json)


def _json(content: dict[str, Any], status: int = 200) -> Response:
    return Response(orjson.dumps(content), status, media_type="application/json")
