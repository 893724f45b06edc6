"""A way past the framework for the busiest route.

Matching routes and resolving dependencies takes as long as solving a small problem, and this route needs neither.
"""

from collections.abc import Awaitable, Callable

from fastapi.routing import APIRoute
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from app.errors import ApiError
from app.http.errors import error_response


class Shortcut:
    """`route` takes the request alone, by POST, and returns a `Response`."""

    def __init__(self, app: ASGIApp, route: APIRoute) -> None:
        self._app = app
        self._route = route
        self._endpoint: Callable[[Request], Awaitable[Response]] = route.endpoint

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST" or scope["path"] != scope.get("root_path", "") + self._route.path:
            return await self._app(scope, receive, send)
        scope["route"] = self._route
        try:
            response = await self._endpoint(Request(scope, receive))
        except ApiError as error:
            response = error_response(error)
        return await response(scope, receive, send)
