"""Compiling the solver's kernels on all CPUs, and only those that are wanted.

Numba compiles a kernel when it is first called, so one after another. Here a rehearsal lists them first, and child
processes compile them side by side into the cache. `python -m app.workers.compiling` does this for every kernel.
"""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TypeVar

import solver
from app.machine import memory_limit, usable_cpus
from app.workers.children import fork
from app.workers.rehearsal import MissingKernel, NotCompiled, missing_kernels, without_compiling
from solver.base import kernel_cache

T = TypeVar("T")

_BYTES_TO_COMPILE = 500 * 2**20
# More would only wait for the longest kernel.
_MOST_PROCESSES = 8


def warm_up() -> None:
    with_kernels(solver.warm_up, solver.warm_up)


def load_what_is_compiled() -> None:
    with suppress(NotCompiled), without_compiling():
        solver.warm_up()


def with_kernels(
    work: Callable[[], T],
    rehearsal: Callable[[], object],
    compiling: Callable[[], AbstractContextManager[object]] = nullcontext,
) -> T:
    """`work` starts again whenever it meets a kernel that must be compiled, which happens within `compiling()`.

    `rehearsal` is the same work with nothing to show for it.
    """
    can_share = kernel_cache.is_writable(kernel_cache.places(Path(kernel_cache.__file__).parent)[-1])
    # A second rehearsal gets further than the first, since much is compiled by then.
    rehearsals = (rehearsal, rehearsal, solver.warm_up) if can_share else ()
    steps: list[Callable[[], None]] = [*(partial(_compile_for, each) for each in rehearsals), solver.warm_up]
    for step in steps:
        with suppress(NotCompiled), without_compiling():
            return work()
        with compiling():
            step()
    return work()


def _compile_for(rehearsal: Callable[[], object]) -> None:
    """What fails here is left for the caller to compile, who then sees why."""
    with suppress(OSError):
        missing = sorted(missing_kernels(rehearsal), key=lambda kernel: -kernel.size)[:256]
        # A byte for each kernel, which whichever child is free takes.
        turns, feed = os.pipe()
        os.write(feed, bytes(range(len(missing))))
        os.close(feed)
        count = int(min(usable_cpus(), max(1, memory_limit() / _BYTES_TO_COMPILE - 1), _MOST_PROCESSES, len(missing)))
        for child in [fork(partial(_compile_in_turn, missing, turns)) for _ in range(count)]:
            os.waitpid(child, 0)
        os.close(turns)


def _compile_in_turn(missing: list[MissingKernel], turns: int) -> None:
    while turn := os.read(turns, 1):
        _, module, name, types = missing[turn[0]]
        with suppress(Exception):
            getattr(import_module(module), name).compile(types)


if __name__ == "__main__":
    warm_up()
