"""One client's connection: Uvicorn's HTTP/1.1, with what it leaves to a proxy.

That is a cap and a deadline for headers, a deadline for writes, declining an `Upgrade`, and reading a refused request
to its end, since a socket closed on unread bytes is reset and the client never sees its answer.
"""

import asyncio
import math
import time
from collections.abc import Callable
from http import HTTPStatus
from typing import Any, cast

import httptools
import structlog
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.errors import PROBLEM_JSON, ApiError
from app.settings import Settings

log = structlog.get_logger()

# A client that has its answer and has gone quiet is not sending the rest.
_LINGER_SECONDS = 5.0
# Uvicorn queues requests that are sent ahead without any bound.
_MOST_PIPELINED = 256


class _Transport:
    """What Uvicorn writes to, so that the connection decides when a close takes effect."""

    def __init__(self, transport: asyncio.Transport, close: Callable[[], None]) -> None:
        self.write, self.is_closing, self.close = transport.write, transport.is_closing, close


class Connection(HttpToolsProtocol):
    """`idle` holds, the oldest first, the connections on which no request is being answered."""

    def __init__(self, settings: Settings, idle: dict["Connection", None], **uvicorn: Any) -> None:
        super().__init__(**uvicorn)
        self._settings = settings
        self._idle = idle
        self._unparsed_bytes = 0
        self._in_body = self._upgrading = self._closing = self._refused = self._keep_alive = False
        self._heard_at = time.monotonic()
        self._request_began: float | None = self._heard_at
        self._write_began = math.inf

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._socket = transport
        self.transport = cast(asyncio.Transport, _Transport(transport, self._close_after_request))
        self._idle[self] = None

    def connection_lost(self, exc: Exception | None) -> None:
        self._idle.pop(self, None)
        self._unset_keepalive_if_required()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._heard_at = time.monotonic()
        if self._refused:
            return
        self._unset_keepalive_if_required()
        self._request_began = self._request_began or self._heard_at
        # The parser keeps an unfinished header or trailer to itself, so count what has led to no callback.
        self._unparsed_bytes += len(data)
        try:
            while data:
                data = self._parse(data)
            self._check_header_size(self._unparsed_bytes)
        except ApiError as error:
            self._refuse(error)

    def on_headers_complete(self) -> None:
        self._unparsed_bytes = 0
        self._check_header_size(len(self.url) + sum(len(name) + len(value) + 4 for name, value in self.headers))
        if len(self.pipeline) >= _MOST_PIPELINED:
            raise ApiError(429, "Too many requests were sent ahead of their answers.")
        self._upgrading = self.parser.should_upgrade()
        if not (self._upgrading or self._closing):
            super().on_headers_complete()
            self._idle.pop(self, None)
            self._in_body = True
            # An answer that comes before the end of the body closes the connection: the client may stop sending.
            self._keep_alive, self.cycle.keep_alive = self.cycle.keep_alive, False

    def on_body(self, body: bytes) -> None:
        self._unparsed_bytes = 0
        if not self._closing:
            super().on_body(body)

    def on_message_complete(self) -> None:
        if self._upgrading:
            return
        self._unparsed_bytes, self._in_body, self._request_began = 0, False, None
        if self._closing:
            self._socket.close()
        else:
            self.cycle.keep_alive = self._keep_alive and not self.cycle.response_started
            super().on_message_complete()

    def on_message_begin(self) -> None:
        self._request_began = self._request_began or self._heard_at
        super().on_message_begin()

    def on_response_complete(self) -> None:
        if not (self.pipeline or self._socket.is_closing()):
            self._idle[self] = None
        if not self._closing:
            super().on_response_complete()

    def resume_writing(self) -> None:
        self._write_began = math.inf
        super().resume_writing()

    def shutdown(self) -> None:
        self._keep_alive = False
        if self in self._idle:
            self._socket.close()
        else:
            super().shutdown()

    def abort(self) -> None:
        self._idle.pop(self, None)
        self._socket.abort()

    def enforce_deadlines(self, now: float) -> None:
        """Called a few times a second, which costs less than timers for every request."""
        settings = self._settings
        self._write_began = min(self._write_began, now) if self._socket.get_write_buffer_size() else math.inf
        waited = now - (self._request_began or now)
        if now - self._write_began > settings.max_write_seconds:
            log.info("closing a connection whose client does not read", setting="GRG_MAX_WRITE_SECONDS")
            self.abort()
        elif self._closing:
            longest = settings.max_upload_seconds if self._in_body else settings.max_header_seconds
            if now - self._heard_at > _LINGER_SECONDS or waited > longest + _LINGER_SECONDS:
                self._socket.close()
        elif self in self._idle and waited > settings.max_header_seconds:
            detail = f"The headers did not arrive within {settings.max_header_seconds:g} s (GRG_MAX_HEADER_SECONDS)."
            if self._unparsed_bytes:
                self._refuse(ApiError(408, detail))
            else:
                self._socket.close()

    def _parse(self, data: bytes) -> bytes:
        """Gives what must be parsed next."""
        try:
            self.parser.feed_data(data)
        except httptools.HttpParserUpgrade as upgrade:
            return self._without_upgrade() + data[upgrade.args[0] :]
        except httptools.HttpParserError as error:
            if isinstance(error.__context__, ApiError):
                raise error.__context__ from None
            raise ApiError(400, "The request is not valid HTTP/1.1, which this service speaks without TLS.") from None
        return b""

    def _without_upgrade(self) -> bytes:
        """The parser takes whatever follows an offer of another protocol to be in it, the body too. So ask again."""
        method, version = self.parser.get_method(), self.parser.get_http_version().encode()
        if method == b"CONNECT":
            raise ApiError(400, "This service is not a proxy.")
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
        headers = b"".join(b"%b: %b\r\n" % header for header in self.headers if header[0] != b"upgrade")
        return b"%b %b HTTP/%b\r\n%b\r\n" % (method, self.url, version, headers)

    def _check_header_size(self, size: int) -> None:
        if size > (most := self._settings.max_header_bytes):
            raise ApiError(431, f"The headers are larger than the limit of {most:,} bytes (GRG_MAX_HEADER_BYTES).")

    def _refuse(self, error: ApiError) -> None:
        """Answer what no route can be given, and discard whatever else comes."""
        log.info("request refused", status=error.status, detail=error.detail)
        self._refused = True
        if self._closing:
            return
        if self._in_body and not self.cycle.response_started and not self.pipeline:
            self.cycle.disconnected = True
            self.cycle.message_event.set()
        elif self not in self._idle:
            # Earlier requests keep their answers, after which the connection closes.
            self.cycle.keep_alive = False
            return
        body = error.to_json()
        head = f"HTTP/1.1 {error.status} {HTTPStatus(error.status).phrase}\r\nconnection: close\r\n"
        self._socket.write(f"{head}content-type: {PROBLEM_JSON}\r\ncontent-length: {len(body)}\r\n\r\n".encode() + body)
        self._socket.write_eof()
        self._linger()

    def _close_after_request(self) -> None:
        if self._in_body and self.cycle.response_complete:
            self._linger()
        else:
            self._closing = True
            self._socket.close()

    def _linger(self) -> None:
        if not self._socket.is_closing():
            self._closing, self._heard_at, self._idle[self] = True, time.monotonic(), None
            self.flow.resume_reading()
