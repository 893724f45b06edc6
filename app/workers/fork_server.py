"""The service's handle on the process that workers are forked from.

Loading the solver takes seconds, and compiling its kernels far longer. The fork server does both once, so that a worker
starts in milliseconds and shares that memory.
"""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress

from app.machine import ONE_THREAD

_REAPING_SECONDS = 0.5


class ForkServer:
    def __init__(self) -> None:
        self._running: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def start(self) -> socket.socket:
        """Begin to warm up, unless the process is there already, and give the line to it."""
        if self._running and self._running[0].poll() is not None:
            self.close()
        self._running = self._running or _spawn()
        # If someone has stopped it, no worker could ever be replaced.
        self._running[0].send_signal(signal.SIGCONT)
        return self._running[1]

    def fork(self, *descriptors: int) -> None:
        """Ask for a worker on these descriptors. If none can be had, they are closed."""
        socket.send_fds(self.start(), [b"+"], descriptors)

    def close(self) -> None:
        """Hung up on, it waits for its workers and exits; but not while it is warming up."""
        if self._running:
            (process, line), self._running = self._running, None
            line.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(_REAPING_SECONDS)
            process.kill()
            process.wait()


def _spawn() -> tuple["subprocess.Popen[bytes]", socket.socket]:
    # Settings hold keys and passwords, which a process that reads users' formulas has no use for.
    environment = {name: value for name, value in os.environ.items() if not name.upper().startswith("GRG_")}
    ours, theirs = socket.socketpair()
    ours.setblocking(False)
    with theirs:
        process = subprocess.Popen(
            # It looks for modules where this process does and in the same order, so that it finds the same ones.
            [sys.executable, "-P", "-m", "app.workers.process", str(os.getpid()), str(theirs.fileno())],
            stdin=subprocess.DEVNULL,
            pass_fds=[theirs.fileno()],
            env=environment | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        )
    return process, ours
