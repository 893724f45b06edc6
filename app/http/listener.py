"""Accepts connections, keeps their number within the files that the process may open, and minds their deadlines."""

import asyncio
import socket
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import structlog

from app.http.connection import Connection

log = structlog.get_logger()

# Uvloop accepts one connection in each turn of the loop. When turns are slow, a crowd then keeps a probe waiting.
_ACCEPTED_AT_ONCE = 256
_ROUND_SECONDS = 0.25


class Listener:
    """At `capacity`, the connection that has been idle longest makes way for a new one.

    Each connection keeps itself in `connections` for as long as it is open.
    """

    def __init__(
        self,
        listening: socket.socket,
        capacity: int,
        connect: Callable[[dict[Connection, None]], Connection],
        connections: Collection[Any],
    ) -> None:
        self._listening = listening
        self._capacity = capacity
        self._connect = connect
        self._loop = asyncio.get_running_loop()
        self._open: Collection[Connection] = connections
        self._idle: dict[Connection, None] = {}
        self._opening: set[asyncio.Task[None]] = set()
        self._accepting = False

    def start(self) -> None:
        self._listening.setblocking(False)
        self._round()

    async def stop(self) -> None:
        """On return, whatever was accepted is in `connections`. Deadlines hold until the last of them has gone."""
        self._pause()
        self._listening.close()
        await asyncio.gather(*self._opening)

    def _round(self) -> None:
        self._loop.call_later(_ROUND_SECONDS, self._round)
        if not self._accepting and self._listening.fileno() >= 0:
            self._accepting = True
            self._loop.add_reader(self._listening.fileno(), self._accept)
        now = time.monotonic()
        for connection in list(self._open):
            connection.enforce_deadlines(now)

    def _pause(self) -> None:
        if self._accepting:
            self._accepting = False
            self._loop.remove_reader(self._listening.fileno())

    def _accept(self) -> None:
        room = self._capacity - len(self._open) - len(self._opening)
        if room <= 0 and not self._opening:
            self._make_room()
        for _ in range(min(room, _ACCEPTED_AT_ONCE)):
            try:
                client, _address = self._listening.accept()
            except (BlockingIOError, ConnectionError):
                return
            except OSError as error:
                log.error("cannot accept a connection", cause=error.strerror)
                self._pause()
                return
            opening = self._loop.create_task(self._serve(client))
            self._opening.add(opening)
            opening.add_done_callback(self._opening.remove)

    def _make_room(self) -> None:
        """Their files are closed by the next turn. The newer half stays, which has hardly had time to speak."""
        for _ in range(min(len(self._idle) // 2, _ACCEPTED_AT_ONCE)):
            next(iter(self._idle)).abort()
        if len(self._idle) < 2:
            self._pause()

    async def _serve(self, client: socket.socket) -> None:
        with suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        try:
            await self._loop.connect_accepted_socket(lambda: self._connect(self._idle), client)
        except OSError:
            client.close()
