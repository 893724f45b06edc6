"""Timed requests to a running service."""

import http.client
import json
import time
from contextlib import closing
from urllib.parse import urlsplit

from benchmarks.families import Body


class RefusedError(Exception):
    pass


def post(url: str, route: str, problem: Body, time_limit: float) -> tuple[Body, float]:
    """The answer, and the seconds from opening a connection to the answer's last byte."""
    body = json.dumps(problem | {"options": problem.get("options", {}) | {"time_limit": time_limit}}).encode()
    address = urlsplit(url)
    with closing(http.client.HTTPConnection(address.netloc, timeout=2 * time_limit + 60)) as connection:
        return exchange(connection, address.path.rstrip("/") + route, body)


def exchange(connection: http.client.HTTPConnection, path: str, body: bytes | str) -> tuple[Body, float]:
    """The answer, and the seconds that it took. A connection that is not yet open is opened within them."""
    began = time.perf_counter()
    connection.request("POST", path, body, {"Content-Type": "application/json"})
    response = connection.getresponse()
    answer = response.read()
    seconds = time.perf_counter() - began
    if response.status != 200:
        raise RefusedError(f"HTTP {response.status}: {answer[:300]!r}")
    return json.loads(answer), seconds
