"""The fork server: `python -m app.workers.process PARENT SOCKET` warms up, then forks a worker on request."""

import faulthandler
import os
import signal
import socket
import sys
from contextlib import suppress
from functools import partial
from mmap import mmap
from pathlib import Path
from typing import NoReturn

from app.loading import loading_for_good
from app.workers.children import die_with, fork
from app.workers.compiling import warm_up
from app.workers.protocol import SharedState
from app.workers.session import Session


def main() -> NoReturn:
    # Ctrl-C and service managers signal the whole group, but it is for the service to say when work stops.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    parent, descriptor = map(int, sys.argv[1:])
    die_with(parent)
    faulthandler.enable()
    with loading_for_good():
        warm_up()
    _fork_on_request(socket.socket(fileno=descriptor))
    with suppress(ChildProcessError):
        os.wait()
    os._exit(0)


def _fork_on_request(line: socket.socket) -> None:
    # The kernel then reaps dead workers, and `wait` returns when the last has gone.
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    while descriptors := socket.recv_fds(line, 1, 2)[1]:
        # A fork that fails must not take the other workers with it. The service sees its socket close.
        with suppress(OSError):
            fork(partial(_work, line, *descriptors))
        for descriptor in descriptors:
            os.close(descriptor)


def _work(line: socket.socket, connection: int, shared: int) -> None:
    line.close()
    # When a container runs out of memory, the kernel should end a solve and not the service.
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    Session(socket.socket(fileno=connection), SharedState.from_buffer(mmap(shared, 0))).serve()


if __name__ == "__main__":
    main()
