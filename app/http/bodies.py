"""Limits on request bodies, applied as they are read: on each alone, and on all that are held at once."""

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import ApiError, body_too_large
from app.settings import Settings

# Workers recognise gzip by its first bytes, and unpack it under the same limit.
_ENCODINGS = ("", "identity", "gzip", "x-gzip")


class BodyLimits:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._most_each = settings.max_body_bytes
        self._most_together = max(settings.max_buffered_bytes, settings.max_body_bytes)
        self._held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        size = 0

        async def receive_within_limits() -> Message:
            nonlocal size
            if not size:
                self._check_headers(Headers(scope=scope))
            message = await receive()
            if arrived := len(message.get("body", b"")):
                self._check_room(size, arrived)
                size += arrived
                self._held += arrived
            return message

        try:
            await self._app(scope, receive_within_limits, send)
        finally:
            self._held -= size

    def _check_headers(self, headers: Headers) -> None:
        if headers.get("content-encoding", "").lower() not in _ENCODINGS:
            raise ApiError(400, "The only Content-Encoding that this service reads is gzip.")
        self._check_room(0, int(headers.get("content-length", 0)))

    def _check_room(self, size: int, more: int) -> None:
        if size + more > self._most_each:
            raise body_too_large(self._most_each)
        if self._held + more > self._most_together:
            detail = (
                f"Requests in progress would hold more than {self._most_together:,} bytes (GRG_MAX_BUFFERED_BYTES)."
            )
            raise ApiError(429, detail)
