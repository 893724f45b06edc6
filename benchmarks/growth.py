"""How time and memory grow when a problem becomes ten times as large."""

import re
import tempfile
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from pathlib import Path

from benchmarks.client import post
from benchmarks.families import Body, control, inventory, obstacle, volatility
from tests.support.problems import TRIVIAL
from tests.support.server import Server


def measure_growth(smaller: int, time_limit: float) -> None:
    for family in (control, obstacle, inventory, volatility):
        small, large = (_solve_afresh(family(size), time_limit) for size in (smaller, 10 * smaller))
        print(f"{family.__name__}: ten times the size takes {large / small:.1f} times as long\n", flush=True)


def _solve_afresh(problem: Body, time_limit: float) -> float:
    """The better of two round trips, on a new service so that the peak of memory is this problem's own."""
    with tempfile.TemporaryDirectory() as directory, Server(Path(directory), workers=1) as server:
        runs = [_watched_solve(server, problem, time_limit) for _ in range(2)]
    result, seconds, _ = min(runs, key=lambda run: run[1])
    peak = max(run[2] for run in runs)
    statistics = result["statistics"]
    print(
        f"{len(result['x']):9,} variables: inform {result['inform']}, {statistics['iterations']} iterations, "
        f"{seconds:.2f} s (build {statistics['build_seconds']:.2f}, engine {statistics['solve_seconds']:.2f}), "
        f"worker's peak {peak:,.0f} MB",
        flush=True,
    )
    return seconds


def _watched_solve(server: Server, problem: Body, time_limit: float) -> tuple[Body, float, float]:
    """With the worker's peak, which is read during the solve because a worker that has swollen is then replaced."""
    workers, peak = server.workers(), 0.0
    with ThreadPoolExecutor() as threads:
        solve = threads.submit(post, server.url, "/v1/solve", problem, time_limit)
        while wait([solve], timeout=0.02).not_done:
            peak = max(peak, *(_peak_megabytes(worker.pid) for worker in workers))
    result, seconds = solve.result()
    # The replacement must be in place before the next run looks for it.
    post(server.url, "/v1/solve", TRIVIAL, time_limit)
    return result, seconds, peak


def _peak_megabytes(pid: int) -> float:
    """The high-water mark of resident memory, as Linux keeps it; 0 once the process has gone."""
    with suppress(OSError, IndexError):
        return int(re.findall(r"VmHWM:\s*(\d+) kB", Path(f"/proc/{pid}/status").read_text())[0]) * 1024 / 1e6
    return 0.0
