"""Each request gets an id, a log line, a measurement, and an answer even if its route fails."""

import asyncio
import os
import re
import time

import structlog
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import SHUTTING_DOWN, ApiError, internal_error
from app.http.admission import PROBES
from app.http.errors import error_response
from app.metrics import Metrics

log = structlog.get_logger()

_REQUEST_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
# As nginx logs it. It is never sent.
_CLIENT_HUNG_UP = 499


class Observing:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began = time.perf_counter()
        offered = Headers(scope=scope).get("x-request-id", "")
        request_id = offered if _REQUEST_ID.fullmatch(offered) else os.urandom(8).hex()
        structlog.contextvars.bind_contextvars(request_id=request_id)
        status = None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except ClientDisconnect:
            status = _CLIENT_HUNG_UP
        except asyncio.CancelledError:
            # Only a shutdown that will wait no longer cancels a request. Uvicorn would call that a 500.
            if status is None:
                await error_response(ApiError(503, SHUTTING_DOWN))(scope, receive, send_with_id)
        except Exception:
            log.exception("request failed")
            if status is None:
                await error_response(internal_error())(scope, receive, send_with_id)
        finally:
            self._record(scope, status or _CLIENT_HUNG_UP, time.perf_counter() - began)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "other")
        method = scope["method"] if scope["method"] in _METHODS else "other"
        self._metrics.request_seconds.labels(method, route, status).observe(seconds)
        # The path without its query, which may hold a token.
        write = log.debug if route in PROBES else log.info
        write("request", method=method, path=scope["path"][:200], status=status, seconds=round(seconds, 6))
