"""What this process may really use of the machine, and keeping a solve to one CPU."""

import ctypes
import math
import os
import resource
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMEXPR_MAX_THREADS",
    "NUMBA_NUM_THREADS",
)
ONE_THREAD = dict.fromkeys(_THREAD_VARIABLES, "1")
_FILES = resource.RLIMIT_NOFILE
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def usable_cpus(root: Path = Path("/")) -> int:
    """The least of the affinity mask and every cgroup quota above this process, rounded up."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([allowed, *(math.ceil(quota) for group in _groups(root, "cpu") if (quota := _quota(group)))])


def memory_limit(root: Path = Path("/")) -> float:
    """The bytes that the tightest cgroup above this process allows, as a container's limit is set."""
    limits = [math.inf]
    for group in _groups(root, "memory"):
        for name in ("memory.max", "memory.limit_in_bytes"):
            with suppress(OSError, ValueError):
                limits.append(int((group / name).read_text()))
    return min(limits)


def allow_open_files(wanted: int) -> int:
    """Raise the limit on open files towards `wanted`, and give what is allowed of it."""
    soft, hard = (wanted if n == resource.RLIM_INFINITY else min(n, wanted) for n in resource.getrlimit(_FILES))
    # macOS has a ceiling of its own below the hard limit.
    with suppress(OSError, ValueError):
        if soft < hard:
            resource.setrlimit(_FILES, (hard, resource.getrlimit(_FILES)[1]))
        return hard
    return soft


def return_large_blocks() -> None:
    """Left alone, glibc learns to keep blocks of up to 32 MiB in its heap, where freed bodies leave lasting holes."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 2**20)
        mallopt(_M_TRIM_THRESHOLD, 16 * 2**20)


def _groups(root: Path, controller: str) -> Iterator[Path]:
    """This process's control group and its ancestors. A container sees its own group as the topmost."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                mount = root / "sys/fs/cgroup" / (controller if controllers else "")
                group = Path(path.lstrip("/"))
                yield from (mount / level for level in (group, *group.parents))


def _quota(group: Path) -> float | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        # No quota is "max" in cgroup version 2, and -1 in version 1.
        with suppress(OSError, ValueError):
            quota, period = (int(word) for name in names for word in (group / name).read_text().split())
            return quota / period if quota > 0 else None
    return None
