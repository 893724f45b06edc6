import asyncio
import json

import httpx
from starlette.requests import Request

from app.http.streams import Event, EventStream


def streamed(accept):
    async def batches():
        yield [Event("iteration", b"1", 7), Event("iteration", b"2")]
        yield []
        yield [Event("result", b"{}")]

    async def app(scope, receive, send):
        await EventStream(Request(scope), batches())(scope, receive, send)

    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return await client.get("http://127.0.0.1/", headers={"Accept": accept})

    return asyncio.run(ask()).text


def test_server_sent_events_have_ids_and_comments_for_heartbeats():
    assert streamed("*/*").split("\n\n") == [
        "id: 7\nevent: iteration\ndata: 1",
        "event: iteration\ndata: 2",
        ": heartbeat",
        "event: result\ndata: {}",
        "",
    ]


def test_every_line_is_json_in_spite_of_heartbeats():
    assert [json.loads(line) for line in streamed("application/x-ndjson").splitlines()] == [
        {"id": 7, "event": "iteration", "data": 1},
        {"event": "iteration", "data": 2},
        {"event": "result", "data": {}},
    ]
