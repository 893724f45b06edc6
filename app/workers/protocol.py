"""What passes between the service and a worker: pickled messages on a socket, and a few shared bytes."""

import ctypes
import pickle
import struct
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

HEADER = struct.Struct("!Q")

# A worker answers each call with any number of EVENTS, then one of the others.
EVENTS, RETURNED, REFUSED, CRASHED = range(4)

EventSink = Callable[[list[bytes]], None]
"""Takes a batch of `iteration` events as JSON. The first batch is empty, and says that the problem is valid."""


class Answer(NamedTuple):
    """A result as JSON, and its inform, or that of a cancel which cut its scenarios short."""

    result: bytes
    inform: int


class Workload(NamedTuple):
    """The parts of a built problem that workers can share, and the time for them all."""

    starts: int
    follow_ups: int
    seconds_left: float


class Stage(IntEnum):
    SENT = 0
    BUILDING = 1
    SOLVING = 2
    FINISHING = 3


class SharedState(ctypes.Structure):
    """Shared memory: the engine can poll `stop` for nothing, and the service can see into a worker that is stuck."""

    _fields_ = (
        ("time_limit", ctypes.c_double),
        ("stage", ctypes.c_uint8),
        ("stop", ctypes.c_bool),
        ("swollen", ctypes.c_bool),
    )


def framed(message: Any) -> bytes:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(payload)) + payload
