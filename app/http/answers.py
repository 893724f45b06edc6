"""Counts a large answer against the memory for requests, and writes it no faster than the client reads."""

from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import ApiError
from app.http.admission import SMALL_BYTES, allowance_of
from app.http.errors import error_response

SLICE_BYTES = 256 * 2**10


class AnswerLimits:
    """A stream cannot turn into a 429 halfway, so whoever makes its events sees to their allowance."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        unsent_start: Message | None = None
        refused = False

        async def send_within_limits(message: Message) -> None:
            nonlocal unsent_start, refused
            if message["type"] == "http.response.start" and _declared_size(message) > SMALL_BYTES:
                # Only the body shows what is in memory: a file comes in pieces.
                unsent_start = message
                return
            if start := unsent_start:
                unsent_start = None
                try:
                    allowance_of(scope).cover_answer(len(message.get("body", b"")))
                except ApiError as error:
                    refused = True
                    await error_response(error)(scope, receive, send)
                else:
                    await send(start)
            if not refused:
                await (_send_in_slices(message, send) if len(message.get("body", b"")) > SLICE_BYTES else send(message))

        return await self._app(scope, receive, send_within_limits)


class JsonInPieces(Response):
    def __init__(self, pieces: list[bytes], status: int) -> None:
        super().__init__(None, status, {"Content-Length": str(sum(map(len, pieces)))}, "application/json")
        self._pieces = pieces

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
        for left, piece in zip(reversed(range(len(self._pieces))), self._pieces, strict=True):
            await send({"type": "http.response.body", "body": piece, "more_body": left > 0})


def _declared_size(start: Message) -> int:
    return next((int(value) for name, value in start["headers"] if name == b"content-length"), 0)


async def _send_in_slices(message: Message, send: Send) -> None:
    """Given all at once, the server would buffer it and call the request done, where nothing counts it any more."""
    body = message["body"]
    for begin in range(0, len(body), SLICE_BYTES):
        end = begin + SLICE_BYTES
        await send({**message, "body": body[begin:end], "more_body": end < len(body) or bool(message.get("more_body"))})
