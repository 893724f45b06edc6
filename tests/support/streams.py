"""Reading Server-Sent Events."""

import json
from collections.abc import Iterator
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
