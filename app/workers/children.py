"""Forked processes that do not outlive their parent."""

import ctypes
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable

_PR_SET_PDEATHSIG = 1


def fork(work: Callable[[], object]) -> int:
    """Gives the id of a child that does `work` and exits, however that ends."""
    parent = os.getpid()
    # Python warns of any other thread. The only one here paints a line of progress, and shares nothing with a child.
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        if child := os.fork():
            return child
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # What Ctrl-C means is for the parent to say.
        die_with(parent)
        work()
    finally:
        os._exit(0)


def die_with(parent: int) -> None:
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
