"""The branch and cut of HiGHS in a thread of its own.

It can go for seconds without a callback, and a stop must not wait for that. What it reports is heard in order, and
nothing is said back but to stop, so the timing of the threads changes no result.
"""

import queue
import threading
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

import highspy
import numpy as np

from solver.base.model import Vector

_SECONDS_BETWEEN_POLLS = 0.02


class News(NamedTuple):
    """In the units of HiGHS. `x` is a better point, if there is one."""

    nodes: int
    bound: float
    x: Vector | None = None


def follow(highs: highspy.Highs, poll: Callable[[], None]) -> Generator[News, None, None]:
    """Run it. If the iterator is closed before its end, HiGHS is left to stop at its next callback."""
    news = queue.SimpleQueue[News | None]()
    abandoned = threading.Event()
    latest = News(0, -np.inf)

    def moved(event: Any) -> None:
        nonlocal latest
        if abandoned.is_set():
            event.interrupt()
        elif (state := News(event.data_out.mip_node_count, event.data_out.mip_dual_bound)) != latest:
            news.put(latest := state)

    def run() -> None:
        try:
            highs.run()
        finally:
            news.put(None)

    highs.cbMipInterrupt.subscribe(moved)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: news.put(latest._replace(x=np.array(event.data_out.mip_solution)))
    )
    thread = threading.Thread(target=run, name="highs")
    thread.start()
    try:
        while True:
            poll()
            try:
                item = news.get(timeout=_SECONDS_BETWEEN_POLLS)
            except queue.Empty:
                continue
            if item is None:
                thread.join()
                return
            yield item
    finally:
        abandoned.set()
