"""Events as Server-Sent Events or as lines of JSON, whichever the client accepts."""

from collections.abc import AsyncGenerator, Iterator, Sequence
from contextlib import aclosing
from typing import Any, NamedTuple

from starlette.requests import Request
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from app.http.admission import SMALL_BYTES
from app.http.hangups import until_hang_up

SSE = "text/event-stream"
NDJSON = "application/x-ndjson"


class Event(NamedTuple):
    name: str
    data: bytes  # JSON on one line
    id: int | None = None


class EventStream(Response):
    """Sends each batch as one write, and an empty batch as a heartbeat. `batches` is closed if the client goes."""

    def __init__(self, request: Request, batches: AsyncGenerator[Sequence[Event], None]) -> None:
        self._batches = batches
        self._as_lines = NDJSON in request.headers.get("accept", "").lower()
        self.status_code = 200
        self.media_type = NDJSON if self._as_lines else SSE
        self.background = None
        # Unless told otherwise, nginx holds a response back until its buffer is full.
        self.init_headers({"Cache-Control": "no-cache, no-transform", "X-Accel-Buffering": "no"})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._batches), until_hang_up(receive):
            await send({"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers})
            async for batch in self._batches:
                for piece in self._encoded(batch):
                    await send({"type": "http.response.body", "body": piece, "more_body": True})
        await send({"type": "http.response.body", "body": b""})

    def _encoded(self, batch: Sequence[Event]) -> Iterator[bytes]:
        """A large result goes as it is, since a copy would double what a slow reader holds."""
        opening, closing = (_line_opening, b"}\n") if self._as_lines else (_server_sent_opening, b"\n\n")
        pieces: list[bytes] = []
        for event in batch:
            if len(event.data) > SMALL_BYTES:
                yield from (b"".join([*pieces, opening(event)]), event.data)
                pieces = [closing]
            else:
                pieces += (opening(event), event.data, closing)
        # A blank line would break a client that parses every line, but JSON may begin with a space.
        yield b"".join(pieces) or (b" " if self._as_lines else b": heartbeat\n\n")


def stream_response(description: str) -> dict[int | str, dict[str, Any]]:
    """For the `responses` of a route that returns an `EventStream`."""
    line, event = ({"$ref": f"#/components/schemas/{name}"} for name in ("StreamEvent", "ServerSentEvent"))
    # OpenAPI 3.1 cannot describe a sequence. Some tools hold the whole body to this schema, and others each event.
    content = {SSE: {"schema": {"anyOf": [{"type": "string"}, event]}}, NDJSON: {"schema": line}}
    return {200: {"description": description, "content": content}}


def _line_opening(event: Event) -> bytes:
    position = b"" if event.id is None else b'"id":%d,' % event.id
    return b'{%b"event":"%b","data":' % (position, event.name.encode())


def _server_sent_opening(event: Event) -> bytes:
    position = b"" if event.id is None else b"id: %d\n" % event.id
    return b"%bevent: %b\ndata: " % (position, event.name.encode())
