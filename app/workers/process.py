"""The fork server: `python -m app.workers.process PARENT SOCKET` warms up, then forks a worker on request."""

import ctypes
import faulthandler
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from mmap import mmap
from typing import NoReturn

import solver
from app.loading import loading_for_good
from app.workers.protocol import SharedState
from app.workers.session import Session

_PR_SET_PDEATHSIG = 1


def main() -> NoReturn:
    # Ctrl-C and service managers signal the whole group, but it is for the service to say when work stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent, descriptor = map(int, sys.argv[1:])
    _die_with(parent)
    faulthandler.enable()
    with loading_for_good():
        solver.warm_up()
    _fork_on_request(socket.socket(fileno=descriptor))
    with suppress(ChildProcessError):
        os.wait()
    os._exit(0)


def _fork_on_request(line: socket.socket) -> None:
    # The kernel then reaps dead workers, and `wait` returns when the last has gone.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    fork_server = os.getpid()
    while descriptors := socket.recv_fds(line, 1, 2)[1]:
        # A fork that fails must not take the other workers with it. The service sees its socket close.
        with suppress(OSError):
            if os.fork() == 0:
                line.close()
                _work(fork_server, *descriptors)
        for descriptor in descriptors:
            os.close(descriptor)


def _work(fork_server: int, connection: int, shared: int) -> NoReturn:
    try:
        _die_with(fork_server)
        Session(socket.socket(fileno=connection), SharedState.from_buffer(mmap(shared, 0))).serve()
    finally:
        os._exit(0)


def _die_with(parent: int) -> None:
    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if sys.platform != "linux":
        threading.Thread(target=watch, daemon=True).start()
    else:
        # The kernel does this even while compiled code holds the interpreter's lock.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)


if __name__ == "__main__":
    main()
