"""Solving and checking a problem while the client waits. Nothing is stored."""

import secrets
from typing import Annotated

from fastapi import APIRouter, Path, Request, Response

from app.errors import ApiError
from app.http.admission import allowance_of
from app.http.errors import error_responses
from app.http.hangups import until_hang_up
from app.http.problems import problem_of
from app.http.streams import EventStream, stream_response
from app.relay import Relay
from app.schemas.options import OptionDescription
from app.schemas.problem import PROBLEM_BODY
from app.schemas.result import Result, Validation
from app.service import owner_of, service_of
from solver.options.describing import describe_options

router = APIRouter(prefix="/v1", tags=["Solving"])

_REFUSALS = error_responses(400, 401, 403, 408, 413, 422, 429, 503)
_STREAMED = stream_response("`iteration` events while the solve runs, then one `result` or one `error`.")
_STREAMED[200]["headers"] = {
    "X-Solve-Id": {"description": "Names this solve to `cancel_solve`.", "schema": {"type": "string"}}
}


@router.post(
    "/solve", summary="Solve a problem", response_model=Result, responses=_REFUSALS, openapi_extra=PROBLEM_BODY
)
async def solve(request: Request) -> Response:
    """Answers 200 whatever the outcome: `inform` 0 or 1 is a solution. Hanging up stops the solve."""
    owner = await owner_of(request)
    body = await problem_of(request)
    async with until_hang_up(request.receive):
        answer = await service_of(request).pool.solve(body, owner=owner)
    return Response(answer.result, media_type="application/json")


@router.post(
    "/solve/stream",
    summary="Solve a problem and watch it",
    response_class=Response,
    responses=_STREAMED | _REFUSALS,
    openapi_extra=PROBLEM_BODY,
)
async def solve_stream(request: Request) -> Response:
    """Server-Sent Events, or lines of JSON with `Accept: application/x-ndjson`.

    The stream starts once the model is built, so bad input is an ordinary error response.
    """
    service, owner, solve_id = service_of(request), await owner_of(request), secrets.token_hex(16)
    batches = Relay(service, (owner, solve_id), allowance_of(request.scope)).batches(await problem_of(request))
    async with until_hang_up(request.receive):
        await anext(batches)
    response = EventStream(request, batches)
    response.headers["X-Solve-Id"] = solve_id
    return response


@router.post(
    "/solve/{solve_id}/cancel",
    summary="Stop a streamed solve",
    status_code=204,
    responses=error_responses(401, 403, 404),
)
async def cancel_solve(
    request: Request, solve_id: Annotated[str, Path(description="The stream's `X-Solve-Id` header.")]
) -> None:
    """The stream then ends with a `result` of inform 11, which holds the best point so far."""
    if not (reservation := service_of(request).streams.get((await owner_of(request), solve_id))):
        raise ApiError(404, "No solve with this id is running here.")
    reservation.stop()


@router.post(
    "/validate", summary="Check a problem", response_model=Validation, responses=_REFUSALS, openapi_extra=PROBLEM_BODY
)
async def validate(request: Request) -> Response:
    """Builds the model and evaluates it at the start, without solving."""
    owner = await owner_of(request)
    body = await problem_of(request)
    async with until_hang_up(request.receive):
        validation = await service_of(request).pool.validate(body, owner=owner)
    return Response(validation, media_type="application/json")


@router.get("/options", summary="List the options", responses=error_responses(401))
async def list_options(request: Request) -> list[OptionDescription]:
    """Every option that a problem may name, with its type, range, default and meaning."""
    await owner_of(request)
    return [OptionDescription(**option) for option in describe_options()]
