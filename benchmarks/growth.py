"""How time and memory grow when a problem becomes ten times as large."""

import re
import tempfile
from pathlib import Path

from benchmarks.client import post
from benchmarks.families import Body, control, obstacle
from tests.support.server import Server


def measure_growth(smaller: int, time_limit: float) -> None:
    for family in (control, obstacle):
        small, large = (_solve_afresh(family(size), time_limit) for size in (smaller, 10 * smaller))
        print(f"{family.__name__}: ten times the variables take {large / small:.1f} times as long\n", flush=True)


def _solve_afresh(problem: Body, time_limit: float) -> float:
    """The better of two round trips, on a new service so that the peak of memory is this problem's own."""
    with tempfile.TemporaryDirectory() as directory, Server(Path(directory), workers=1) as server:
        runs = [post(server.url, "/v1/solve", problem, time_limit) for _ in range(2)]
        peak = max(_peak_megabytes(worker.pid) for worker in server.workers())
    result, seconds = min(runs, key=lambda run: run[1])
    statistics = result["statistics"]
    print(
        f"{len(result['x']):9,} variables: inform {result['inform']}, {statistics['iterations']} iterations, "
        f"{seconds:.2f} s (build {statistics['build_seconds']:.2f}, engine {statistics['solve_seconds']:.2f}), "
        f"worker's peak {peak:,.0f} MB",
        flush=True,
    )
    return seconds


def _peak_megabytes(pid: int) -> float:
    """The high-water mark of resident memory, as Linux keeps it."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024 / 1e6
