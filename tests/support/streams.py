"""Reading Server-Sent Events."""

import json
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import httpx


class Received(NamedTuple):
    name: str
    data: Any
    id: str | None


def read_events(response: httpx.Response) -> Iterator[Received]:
    """Each event as it arrives, without the heartbeats."""
    fields: dict[str, str] = {}
    pending = b""
    for chunk in response.iter_bytes():
        *lines, pending = (pending + chunk).split(b"\n")
        for line in lines:
            name, _, value = line.decode().partition(": ")
            fields[name] = value
            if not line and "data" in fields:
                yield Received(fields["event"], json.loads(fields["data"]), fields.get("id"))
                fields = {}


@contextmanager
def solving(client: httpx.Client, problem: Any) -> Iterator[tuple[httpx.Response, Iterator[Received]]]:
    """A streamed solve that has sent its first iteration. Leaving the block hangs up."""
    with client.stream("POST", "/v1/solve/stream", json=problem) as response:
        assert response.status_code == 200, response.read()
        events = read_events(response)
        assert next(events).name == "iteration"
        yield response, events


def last_of(events: Iterator[Received]) -> Received:
    return deque(events, maxlen=1)[0]
