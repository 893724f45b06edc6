"""Limits on request bodies, applied as they are read: on each alone, and on all that are held at once."""

import asyncio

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
        self._longest_pause = settings.max_upload_pause_seconds
        self._held = 0

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        size, unfinished = 0, False

        async def receive_within_limits() -> Message:
            nonlocal size, unfinished
            if not size:
                self._check_headers(Headers(scope=scope))
            message = await (self._next_piece(receive) if unfinished else receive())
            unfinished = message.get("more_body", False)
            if arrived := len(message.get("body", b"")):
                self._check_room(size, arrived)
                size += arrived
                self._held += arrived
            return message

        try:
            await self._app(scope, receive_within_limits, send)
        finally:
            self._held -= size

    async def _next_piece(self, receive: Receive) -> Message:
        """A client that vanishes without closing its connection would hold its share of the room for ever."""
        try:
            async with asyncio.timeout(self._longest_pause):
                return await receive()
        except TimeoutError:
            detail = f"The body stopped arriving for {self._longest_pause:g} s (GRG_MAX_UPLOAD_PAUSE_SECONDS)."
            raise ApiError(400, detail, headers={"Connection": "close"}) from None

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
