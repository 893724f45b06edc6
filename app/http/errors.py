"""Every error leaves as problem+json, the framework's own included."""

from typing import Any

from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Match

from app.errors import PROBLEM_JSON, ApiError
from solver.base.errors import Fault

_METHODS = ("DELETE", "GET", "HEAD", "POST")
_MEANINGS = {
    400: "The body is neither a JSON document nor a whole .nl file.",
    401: "The service has API keys, and the request carries none of them.",
    403: "The request comes from a web page of another origin.",
    404: "There is no such thing, or it belongs to another key.",
    408: "The body did not arrive within `GRG_MAX_UPLOAD_SECONDS`.",
    409: "The request conflicts with what the service already holds.",
    413: "The body is larger than `GRG_MAX_BODY_BYTES`, as sent or once unpacked.",
    422: "The request is invalid or beyond a limit; `errors` says where and why.",
    429: "A queue is full, or the memory for requests in progress.",
    503: "The service cannot do this just now.",
}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait before trying again.", "schema": {"type": "integer"}}}


def error_response(error: ApiError) -> Response:
    return Response(error.to_json(), error.status, error.headers, PROBLEM_JSON)


def error_responses(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    content = {PROBLEM_JSON: {"schema": {"$ref": "#/components/schemas/Error"}}}
    return {
        status: {"description": _MEANINGS[status], "content": content}
        | ({"headers": _RETRY_AFTER} if status in (429, 503) else {})
        for status in statuses
    }


def install_error_handlers(app: FastAPI) -> None:
    @app.exception_handler(ApiError)
    async def refused(_: Request, error: ApiError) -> Response:
        return error_response(error)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> Response:
        places = [("/".join(map(str, item["loc"])), item["msg"]) for item in error.errors()]
        faults = [Fault(f"/{place}", message) for place, message in places]
        return error_response(ApiError(422, "; ".join(f"{place}: {message}" for place, message in places), faults))

    @app.exception_handler(HTTPException)
    async def no_route(request: Request, error: HTTPException) -> Response:
        if error.status_code == 404:
            return error_response(ApiError(404, "There is nothing at this path. /docs lists the routes."))
        if error.status_code == 405:
            allowed = ", ".join(_allowed_methods(request)) or "GET, HEAD"
            return error_response(ApiError(405, f"This path takes only {allowed}.", headers={"Allow": allowed}))
        return error_response(ApiError(error.status_code, error.detail, headers=error.headers))


def _allowed_methods(request: Request) -> list[str]:
    """The router names only the methods of the first route on a path. Static files are on no route's path."""
    return [
        method
        for method in _METHODS
        if any(route.matches({**request.scope, "method": method})[0] is Match.FULL for route in request.app.routes)
    ]
