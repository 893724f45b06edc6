"""The service's handle on one worker process."""

import asyncio
import contextvars
import ctypes
import math
import mmap
import os
import pickle
import signal
import socket
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any, cast

import structlog

from app.errors import WorkerLostError, internal_error
from app.settings import Settings
from app.workers.fork_server import ForkServer
from app.workers.protocol import CRASHED, EVENTS, HEADER, RETURNED, EventSink, SharedState, Stage, framed

log = structlog.get_logger()

_WATCH_SECONDS = 0.1
# Multiples of GRG_STOP_GRACE_SECONDS before a kill. Once there is a point to lose, it is worth waiting longer.
_GRACE_AFTER_STOP = {Stage.BUILDING: 1, Stage.SOLVING: 2, Stage.FINISHING: 30}
_GRACE_AFTER_TIME_LIMIT = {**_GRACE_AFTER_STOP, Stage.SOLVING: 5}
_GRACE_TO_TAKE_A_CALL = 5


class KilledError(Exception):
    """The worker went on past its time limit, or past a request to stop, and was killed."""


class Worker(asyncio.Protocol):
    """Makes one call at a time on a `Session`. `on_exit` is told when the process has gone."""

    def __init__(self, settings: Settings, on_exit: Callable[["Worker"], None]) -> None:
        self._settings = settings
        self._on_exit = on_exit
        self._loop = asyncio.get_running_loop()
        self._received = bytearray()
        self._reply: asyncio.Future[Any] | None = None
        self._on_events: EventSink | None = None
        self._when_free: Callable[[], None] | None = None
        self._called_at = 0.0
        self._stopped_at = math.inf
        self._overdue = False
        self.alive = True
        self.pid: int | None = None

    async def start(self, fork_server: ForkServer) -> None:
        """Returns once the fork server is warm and has forked."""
        ours, theirs = socket.socketpair()
        with theirs, _memory_file() as shared:
            await self._loop.create_connection(lambda: self, sock=ours)
            shared.truncate(ctypes.sizeof(SharedState))
            self._shared = SharedState.from_buffer(mmap.mmap(shared.fileno(), 0))
            fork_server.fork(theirs.fileno(), shared.fileno())
        limits = (self._settings.limits, self._settings.max_worker_bytes)
        try:
            self.pid = await self.call("begin", *limits, time_limit=math.inf)
        except asyncio.CancelledError:
            self.kill()
            raise

    async def call(
        self, method: str, *arguments: Any, time_limit: float, on_events: EventSink | None = None, stopped: bool = False
    ) -> Any:
        """Run a method of `Session`. The worker may lower `time_limit` once it has read the problem."""
        self._shared.stage, self._shared.stop, self._shared.time_limit = Stage.SENT, False, time_limit
        if not self.alive:
            raise _lost()
        self._called_at, self._stopped_at = time.monotonic(), math.inf
        if stopped:
            self.stop()
        self._transport.write(framed((method, arguments)))
        self._on_events = on_events
        # So that a failure is logged under the id of the request that met it.
        self._caller = contextvars.copy_context()
        self._reply = self._loop.create_future()
        self._watchdog = self._loop.call_later(_WATCH_SECONDS, self._watch)
        return await self._reply

    @property
    def took_call(self) -> bool:
        """Whether the process got as far as reading the latest call."""
        return bool(self._shared.stage != Stage.SENT)

    @property
    def swollen(self) -> bool:
        return bool(self._shared.swollen)

    def stop(self) -> None:
        """Ask the running call to end with its best point. If it does not, it raises `KilledError`."""
        self._shared.stop = True
        self._stopped_at = min(self._stopped_at, time.monotonic())

    def abandon(self, when_free: Callable[[], None]) -> None:
        """Stop the running call, if any, and say when it is over."""
        if self._reply is None:
            when_free()
        else:
            self._on_events, self._when_free = None, when_free
            self.stop()

    def kill(self) -> None:
        if self.alive and self.pid:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
        self.alive = False
        self._transport.abort()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        received = self._received
        received += data
        while len(received) >= HEADER.size and len(received) >= (end := HEADER.size + HEADER.unpack_from(received)[0]):
            kind, content = pickle.loads(memoryview(received)[HEADER.size : end])
            del received[:end]
            self._handle(kind, content)

    def connection_lost(self, exc: Exception | None) -> None:
        self.alive = False
        self._on_exit(self)
        self._settle(error=KilledError() if self._overdue else _lost())

    def _handle(self, kind: int, content: Any) -> None:
        if kind == EVENTS:
            if self._on_events:
                self._on_events(content)
        elif kind == RETURNED:
            self._settle(content)
        elif kind == CRASHED:
            # Nothing vouches for the state of a process that failed halfway.
            error, trace = content
            if trace:
                self._caller.run(log.error, "solver failed", pid=self.pid, exception=trace)
            self.kill()
            self._settle(error=error or internal_error())
        else:
            self._settle(error=content)

    def _settle(self, value: Any = None, error: Exception | None = None) -> None:
        reply, when_free = self._reply, self._when_free
        if reply is None:
            return
        self._reply = self._when_free = self._on_events = None
        self._watchdog.cancel()
        if error and not reply.cancelled():
            reply.set_exception(error)
        elif not reply.cancelled():
            reply.set_result(value)
        if when_free:
            when_free()

    def _watch(self) -> None:
        stage, grace = Stage(self._shared.stage), self._settings.stop_grace_seconds
        if stage is Stage.SENT:
            # Before it has an id, it is waiting for the fork server, which may be compiling.
            deadline = self._called_at + grace * _GRACE_TO_TAKE_A_CALL if self.pid else math.inf
        else:
            deadline = min(
                self._stopped_at + grace * _GRACE_AFTER_STOP[stage],
                self._called_at + self._shared.time_limit + grace * _GRACE_AFTER_TIME_LIMIT[stage],
            )
        if time.monotonic() < deadline:
            self._watchdog = self._loop.call_later(_WATCH_SECONDS, self._watch)
        else:
            log.warning("killing a worker that does not respond", pid=self.pid, stage=stage.name.lower())
            self._overdue = stage is not Stage.SENT
            self.kill()


def _lost() -> WorkerLostError:
    return WorkerLostError(503, "The worker process died: it crashed or was killed, perhaps for lack of memory.")


def _memory_file() -> IO[bytes]:
    if sys.platform == "linux":
        return open(os.memfd_create("grg-shared"), "r+b")
    return tempfile.TemporaryFile()
