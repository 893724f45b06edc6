"""What a worker process does for the service."""

import os
import pickle
import re
import resource
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from app.errors import ApiError, trace_of
from app.workers.execution import Execution, Watcher, validate_problem
from app.workers.protocol import (
    CRASHED,
    EVENTS,
    HEADER,
    REFUSED,
    RETURNED,
    Answer,
    SharedState,
    Stage,
    Workload,
    framed,
)
from solver.base.limits import Limits

# An allocator gives little back, so a worker that has grown by this much is replaced once it is idle.
_SWOLLEN_BYTES = 256 * 2**20
# As SuperLU, C++ and the C library say it, none of which raises MemoryError.
_OUT_OF_MEMORY = re.compile(r"malloc|bad_alloc|allocate|memory", re.IGNORECASE)


class _SharedWatcher(Watcher):
    def __init__(self, shared: SharedState) -> None:
        super().__init__(self._told_to_stop)
        self._shared = shared

    def _told_to_stop(self) -> bool:
        if self._shared.stop:
            # Having heard, it earns the time to hand back its best point.
            self.finishing()
        return bool(self._shared.stop)

    def building(self, time_limit: float) -> None:
        self._shared.time_limit = min(self._shared.time_limit, time_limit)

    def solving(self) -> None:
        self._shared.stage = Stage.SOLVING

    def finishing(self) -> None:
        self._shared.stage = Stage.FINISHING


class Session:
    """The methods that the service calls, and the loop that answers them."""

    def __init__(self, connection: socket.socket, shared: SharedState) -> None:
        self._connection = connection
        self._shared = shared
        self._watcher = _SharedWatcher(shared)
        self._limits = Limits()
        self._max_bytes = 0
        self._execution: Execution | None = None

    def serve(self) -> None:
        most = _peak_bytes() + _SWOLLEN_BYTES
        with self._connection.makefile("rb") as incoming, suppress(ConnectionError):
            while header := incoming.read(HEADER.size):
                self._shared.stage = Stage.BUILDING
                reply = self._reply(incoming.read, *HEADER.unpack(header))
                self._shared.swollen = _peak_bytes() > most
                self._connection.sendall(reply)
                del reply

    def begin(self, limits: Limits, max_bytes: int) -> int:
        """The first call. Gives the process's id."""
        self._limits, self._max_bytes = limits, max_bytes
        # Unlike RLIMIT_AS, this counts neither shared libraries nor address space that is only reserved.
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        soft = max_bytes if hard == resource.RLIM_INFINITY else min(max_bytes, hard)
        resource.setrlimit(resource.RLIMIT_DATA, (soft, hard))
        return os.getpid()

    def validate(self, body: bytes) -> bytes:
        self._execution = None
        return validate_problem(body, self._limits, self._watcher)

    def solve(self, body: bytes, with_events: bool) -> Answer | Workload:
        """Several parts are left to the service to deal out, by `attempt`, `best`, `follow_up` and `finish`."""
        self._execution = None
        execution = Execution(body, self._limits, self._watcher, self._send_events if with_events else None)
        if (workload := execution.workload).starts == 1 and workload.follow_ups <= 1:
            return execution.run()
        self._execution = execution
        return workload

    def attempt(self, index: int, seconds_left: float) -> bytes:
        """Pickled here, so that the service can pass it on without importing the solver."""
        assert self._execution
        self._watcher.solving()
        return pickle.dumps(self._execution.attempt(index, seconds_left))

    def best(self, attempts: list[bytes]) -> bytes:
        assert self._execution
        self._watcher.finishing()
        return pickle.dumps(self._execution.best(list(map(pickle.loads, attempts))))

    def follow_up(self, index: int, seconds_left: float, best: bytes) -> bytes:
        assert self._execution
        self._watcher.solving()
        return pickle.dumps(self._execution.follow_up(index, seconds_left, pickle.loads(best)))

    def finish(self, attempts: list[bytes], follow_ups: list[bytes]) -> Answer:
        execution, self._execution = self._execution, None
        assert execution
        return execution.finish(list(map(pickle.loads, attempts)), list(map(pickle.loads, follow_ups)))

    def _send_events(self, batch: list[bytes]) -> None:
        self._connection.sendall(framed((EVENTS, batch)))

    def _reply(self, read: Callable[[int], bytes], size: int) -> bytes:
        failure: tuple[Any, str | None]
        try:
            method, arguments = pickle.loads(read(size))
            return framed((RETURNED, getattr(self, method)(*arguments)))
        except ApiError as error:
            return framed((REFUSED, error))
        except Exception as error:
            failure = (self._too_large(), None) if _is_out_of_memory(error) else (None, trace_of(error))
        return framed((CRASHED, failure))

    def _too_large(self) -> ApiError:
        return ApiError(
            422, f"The problem needs more than the {self._max_bytes:,} bytes of a worker (GRG_MAX_WORKER_BYTES)."
        )


def _is_out_of_memory(error: Exception) -> bool:
    in_words = isinstance(error, RuntimeError | OSError) and _OUT_OF_MEMORY.search(str(error))
    return isinstance(error, MemoryError) or bool(in_words)


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
