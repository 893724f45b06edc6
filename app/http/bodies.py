"""Reads a request's body within the limits on its size and on its time, and hands it on in one piece."""

import asyncio
import io

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import ApiError, body_too_large
from app.http.admission import Allowance, allowance_of
from app.settings import Settings

# Workers recognise gzip by its first bytes, and unpack it under the same limit.
_ENCODINGS = ("", "identity", "gzip", "x-gzip")


class BodyLimits:
    """Nothing is read until the route asks, so a request without a key is refused before it costs memory."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._most = settings.max_body_bytes
        self._longest_pause = settings.max_upload_pause_seconds
        self._longest = settings.max_upload_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        begun = False

        async def receive_within_limits() -> Message:
            nonlocal begun
            if begun:
                return await receive()
            begun = True
            self._check_headers(Headers(scope=scope), allowance_of(scope))
            return await self._whole_body(receive, allowance_of(scope))

        return await self._app(scope, receive_within_limits, send)

    def _check_headers(self, headers: Headers, allowance: Allowance) -> None:
        if headers.get("content-encoding", "").lower() not in _ENCODINGS:
            raise ApiError(400, "The only Content-Encoding that this service reads is gzip.")
        if declared := int(headers.get("content-length", 0)):
            self._check_size(declared)
            allowance.require(declared)

    def _check_size(self, size: int) -> None:
        if size > self._most:
            raise body_too_large(self._most)

    async def _whole_body(self, receive: Receive, allowance: Allowance) -> Message:
        # One growing block. The pieces of many uploads would lie mixed in the heap, which then cannot shrink.
        with io.BytesIO() as body:
            deadline = asyncio.get_running_loop().time() + self._longest
            while (message := await self._next_piece(receive, deadline))["type"] == "http.request":
                if piece := message.get("body", b""):
                    self._check_size(body.tell() + len(piece))
                    allowance.add_body(len(piece))
                    body.write(piece)
                if not message.get("more_body"):
                    return {"type": "http.request", "body": body.getvalue()}
            return message

    async def _next_piece(self, receive: Receive, deadline: float) -> Message:
        """A client that vanishes without closing its connection would hold its part of the memory for ever."""
        pause_ends = asyncio.get_running_loop().time() + self._longest_pause
        try:
            async with asyncio.timeout_at(min(pause_ends, deadline)):
                return await receive()
        except TimeoutError:
            if pause_ends < deadline:
                detail = f"The body stopped arriving for {self._longest_pause:g} s (GRG_MAX_UPLOAD_PAUSE_SECONDS)."
                raise ApiError(400, detail) from None
            detail = f"The body did not arrive within {self._longest:g} s (GRG_MAX_UPLOAD_SECONDS)."
            raise ApiError(408, detail) from None
