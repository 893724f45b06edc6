"""What the service adds to the solver, as ratios in one run: `.venv/bin/python -m benchmarks.service`."""

import http.client
import json
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any

from tests.support.problems import TRIVIAL, valley
from tests.support.server import Server

_SOLVE_SECONDS = 0.05
_LARGE = 100_000


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as directory,
        Server(Path(directory, "one"), workers=1) as one,
        Server(Path(directory, "two"), workers=2) as two,
    ):
        round_trip(two)
        throughput(one, two)
        promptness(two)
        restart(two)


def round_trip(server: Server) -> None:
    """In alternating blocks. A probe straight after a solve is slow, and would flatter the ratio."""
    probes, solves = [], []
    with closing(_connect(server)) as connection:
        for _ in range(20):
            probes += [_timed(connection) for _ in range(100)]
            solves += [_timed(connection, TRIVIAL) for _ in range(100)]
    probe, solve = statistics.median(probes), statistics.median(solves)
    print(f"trivial solve / healthz      {solve / probe:5.2f}  ({1e3 * solve:.2f} ms / {1e3 * probe:.2f} ms, medians)")


def throughput(one: Server, two: Server) -> None:
    problem, seconds = _problem_of(_SOLVE_SECONDS, one)
    rounds = [(_solves_a_second(one, problem), _solves_a_second(two, problem)) for _ in range(5)]
    single, double = (statistics.median(rates) for rates in zip(*rounds, strict=True))
    detail = f"{double:.1f} / {single:.1f} solves a second, {1e3 * seconds:.0f} ms each"
    print(f"two workers / one            {double / single:5.2f}  ({detail})")


def promptness(server: Server) -> None:
    """The problem is written out variable by variable, which is the most to read and to send back."""
    problem = {
        "variables": [{"name": f"x{index}", "start": 1} for index in range(_LARGE)],
        "objective": {"minimize": "+".join(f"(x{index} - {index % 7})^2" for index in range(_LARGE))},
        "constraints": [f"x{index}*x{index + 1} <= 9" for index in range(0, _LARGE, 2)],
    }
    body = json.dumps(problem).encode()
    with closing(_connect(server)) as probing, closing(_connect(server)) as solving, ThreadPoolExecutor() as threads:
        quiet = iter(range(200))
        idle = _probe_while(probing, lambda: next(quiet, None) is not None)
        solve = threads.submit(_timed, solving, body)
        busy = _probe_while(probing, lambda: not solve.done())
    detail = f"medians; the worst of {len(busy)} took {1e3 * max(busy):.0f} ms, in a solve of {solve.result():.1f} s"
    print(f"healthz, large solve / idle  {statistics.median(busy) / statistics.median(idle):5.2f}  ({detail})")


def restart(server: Server) -> None:
    times = []
    for _ in range(3):
        server.stop()
        began = time.perf_counter()
        server.start()
        times.append(time.perf_counter() - began)
    print(f"restart to ready             {statistics.median(times):5.2f}  (seconds, median of 3)")


def _connect(server: Server) -> http.client.HTTPConnection:
    """The leanest client at hand, since its own time would flatter every ratio."""
    return http.client.HTTPConnection("127.0.0.1", server.port, timeout=120)


def _timed(connection: http.client.HTTPConnection, problem: dict[str, Any] | bytes | None = None) -> float:
    """The seconds that a solve takes, or without a problem /healthz."""
    body = json.dumps(problem).encode() if isinstance(problem, dict) else problem
    began = time.perf_counter()
    connection.request(*(("POST", "/v1/solve") if body else ("GET", "/healthz")), body)
    response = connection.getresponse()
    answer = response.read()
    seconds = time.perf_counter() - began
    if response.status != 200:
        raise SystemExit(f"HTTP {response.status}: {answer[:500]!r}")
    return seconds


def _problem_of(seconds: float, server: Server) -> tuple[dict[str, Any], float]:
    """A problem that takes about this long here, by its number of iterations, and the time that it does take."""
    searches = 20
    with closing(_connect(server)) as connection:
        for _ in range(6):
            problem = valley(1000, limser=searches)
            taken = statistics.median(_timed(connection, problem) for _ in range(5))
            searches = max(1, round(searches * seconds / taken))
    return problem, taken


def _solves_a_second(server: Server, problem: dict[str, Any], clients: int = 4, each: int = 10) -> float:
    def client(_: int) -> None:
        with closing(_connect(server)) as connection:
            for _ in range(each):
                _timed(connection, problem)

    began = time.perf_counter()
    with ThreadPoolExecutor(clients) as threads:
        list(threads.map(client, range(clients)))
    return clients * each / (time.perf_counter() - began)


def _probe_while(connection: http.client.HTTPConnection, going_on: Callable[[], bool]) -> list[float]:
    times = []
    while going_on():
        times.append(_timed(connection))
        time.sleep(0.005)
    return times


if __name__ == "__main__":
    main()
