"""Mixed requests from many clients at once. Fails on a 500, a wrong answer, a stuck worker or growing memory."""

import argparse
import gzip
import http.client
import json
import math
import random
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import psutil

from tests.support.problems import endless
from tests.support.server import Server, wait_for

MOST_GROWTH = 1.1
MOST_SECONDS = 1800
STAGES = 10


class Client:
    """One request's worth of client. Each kind of request is a method, which raises if the answer is wrong."""

    def __init__(self, port: int, seed: int) -> None:
        self.random = random.Random(seed)
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        # The point of the unit circle nearest to (a, b): every request has its own answer, so a mix-up shows.
        a, b = self.random.uniform(1, 9), self.random.uniform(1, 9)
        self.answer = [a / math.hypot(a, b), b / math.hypot(a, b)]
        self.at_start = a * a + b * b
        self.problem = {
            "variables": [{"name": "x"}, {"name": "y"}],
            "objective": {"minimize": f"(x - {a})^2 + (y - {b})^2"},
            "constraints": ["x^2 + y^2 <= 1"],
        }

    def solve(self) -> None:
        self._check(json.loads(self._ask("/v1/solve", self.problem)))

    def solve_gzipped(self) -> None:
        self._check(json.loads(self._ask("/v1/solve", gzip.compress(json.dumps(self.problem).encode()))))

    def multistart(self) -> None:
        self._check(json.loads(self._ask("/v1/solve", self.problem | {"options": {"multistart": 3}})))

    def stream(self) -> None:
        self._check(json.loads(self._ask("/v1/solve/stream", self.problem).rpartition(b"event: result\ndata: ")[2]))

    def validate(self) -> None:
        assert math.isclose(json.loads(self._ask("/v1/validate", self.problem))["g"][-1], self.at_start)

    def job(self) -> None:
        path = f"/v1/jobs/{json.loads(self._ask('/v1/jobs', self.problem, 202))['id']}"
        self._check(json.loads(self._ask(f"{path}?wait=100"))["result"])

    def not_json(self) -> None:
        self._ask("/v1/solve", json.dumps(self.problem).encode()[: self.random.randrange(1, 80)], 400)

    def bad_formula(self) -> None:
        formula = self.random.choice(["x +", "2x", "sqr(x)", "(" * 500 + "x" + ")" * 500, "x[3]", "z"])
        route = self.random.choice(["/v1/solve", "/v1/solve/stream", "/v1/validate", "/v1/jobs"])
        self._ask(route, self.problem | {"objective": {"minimize": formula}}, 422)

    def too_large(self) -> None:
        self._ask("/v1/solve", b"{}", 413, {"Content-Length": str(2**40)})

    def abandoned_upload(self) -> None:
        self.connection.request("POST", "/v1/solve", b'{"variables": ', {"Content-Length": "1000"})

    def abandoned_solve(self) -> None:
        self.connection.request("POST", "/v1/solve", json.dumps(endless()))
        time.sleep(self.random.uniform(0, 0.5))

    def abandoned_stream(self) -> None:
        self.connection.request("POST", "/v1/solve/stream", json.dumps(endless()))
        with closing(self.connection.getresponse()) as response:
            assert (response.status, response.readline()) == (200, b"event: iteration\n"), f"HTTP {response.status}"

    def _ask(self, path: str, body: Any = None, status: int = 200, headers: dict[str, str] | None = None) -> bytes:
        content = json.dumps(body).encode() if isinstance(body, dict) else body
        self.connection.request("POST" if body else "GET", path, content, headers or {})
        response = self.connection.getresponse()
        answer = response.read()
        assert response.status == status, f"HTTP {response.status}: {answer[:200]!r}"
        return answer

    def _check(self, result: dict[str, Any]) -> None:
        assert result["inform"] in (0, 1), f"inform {result['inform']}"
        assert math.dist(result["x"], self.answer) < 1e-3, f"{result['x']} is not {self.answer}"


MIX: dict[Callable[[Client], None], int] = {
    Client.solve: 35,
    Client.solve_gzipped: 5,
    Client.multistart: 3,
    Client.stream: 15,
    Client.validate: 7,
    Client.job: 5,
    Client.not_json: 7,
    Client.bad_formula: 10,
    Client.too_large: 3,
    Client.abandoned_upload: 4,
    Client.abandoned_solve: 4,
    Client.abandoned_stream: 2,
}


def send(port: int, seed: int) -> tuple[str, str | None]:
    """The kind of request, and what was wrong with its answer."""
    client = Client(port, seed)
    [kind] = client.random.choices(list(MIX), list(MIX.values()))
    with closing(client.connection):
        try:
            kind(client)
        except Exception as error:
            return kind.__name__, repr(error)
    return kind.__name__, None


def megabytes(server: Server) -> tuple[float, float]:
    """Resident memory of the service itself and of its largest worker, once all is quiet."""
    wait_for(lambda: server.metric("grg_workers_busy") == 0)
    sizes = [0]
    for worker in server.workers():
        with suppress(psutil.NoSuchProcess):
            sizes.append(worker.memory_info().rss)
    return psutil.Process(server.process.pid).memory_info().rss / 1e6, max(sizes) / 1e6


def soak(server: Server, requests: int, clients: int) -> bool:
    outcomes: list[tuple[str, str | None]] = []
    memory, began = [], time.monotonic()
    with ThreadPoolExecutor(clients) as threads:
        for stage in range(1, STAGES + 1):
            seeds = range(len(outcomes), requests * stage // STAGES)
            left = MOST_SECONDS - (time.monotonic() - began)
            outcomes += threads.map(lambda seed: send(server.port, seed), seeds, timeout=left)
            memory.append(megabytes(server))
            print(f"{len(outcomes):6} requests: service {memory[-1][0]:.0f} MB, largest worker {memory[-1][1]:.0f} MB")
    faults = Counter(outcome for outcome in outcomes if outcome[1])
    server_errors = server.log.count('"status": 500')
    # The first stages fill caches and pools.
    growth = [last / early for early, last in zip(memory[1], memory[-1], strict=True)]
    print(", ".join(f"{count} {kind}" for kind, count in Counter(kind for kind, _ in outcomes).most_common()))
    for (kind, fault), count in faults.most_common(20):
        print(f"{count} x {kind}: {fault}")
    print(f"{time.monotonic() - began:.0f} s, {faults.total()} wrong answers, {server_errors} of status 500")
    print(f"{server.metric('grg_worker_restarts_total'):.0f} workers replaced")
    print(f"memory at the end / after a fifth: service {growth[0]:.2f}, worker {growth[1]:.2f}")
    return not faults and not server_errors and max(growth) < MOST_GROWTH


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--requests", type=int, default=10_000)
    parser.add_argument("--clients", type=int, default=64)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory, Server(Path(directory), workers=2) as server:
        return 0 if soak(server, arguments.requests, arguments.clients) else 1


if __name__ == "__main__":
    raise SystemExit(main())
