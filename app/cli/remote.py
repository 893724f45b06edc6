"""`grg solve --url`: a streamed solve on a service."""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress

import httpx

from app.errors import ApiError
from app.workers.protocol import EventSink

# No limit on reading: the wait for a worker has none, and the service enforces the problem's own.
_TIMEOUT = httpx.Timeout(None, connect=10)
_CANCEL_TRIES = 20


def solve_remotely(url: str, key: str | None, body: bytes, on_events: EventSink | None, stop: threading.Event) -> bytes:
    headers = {"Accept": "application/x-ndjson", "Content-Type": "application/json"}
    if key:
        headers["Authorization"] = f"Bearer {key.strip()}"
    base = (url if "://" in url else f"http://{url}").rstrip("/").removesuffix("/v1/solve")
    try:
        with (
            httpx.Client(base_url=base, headers=headers, timeout=_TIMEOUT) as client,
            client.stream("POST", "/v1/solve/stream", content=body) as response,
        ):
            if "x-solve-id" not in response.headers:
                raise _refusal(response)
            arguments = (client, response.headers["x-solve-id"], stop)
            threading.Thread(target=_cancel_when_told, args=arguments, daemon=True).start()
            return _follow(response, on_events)
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.LocalProtocolError, UnicodeError):
        raise ApiError(
            400, "--url or GRG_URL must be an http or https address, and the API key one word of ASCII."
        ) from None
    except httpx.HTTPError as error:
        raise ApiError(503, f"No answer from the service at {httpx.URL(base).netloc.decode()}: {error}") from None


def _follow(response: httpx.Response, on_events: EventSink | None) -> bytes:
    for line in _lines(response):
        event = json.loads(line)
        if event["event"] == "result":
            return json.dumps(event["data"]).encode()
        if event["event"] == "error":
            raise ApiError.from_dict(event["data"])
        if on_events:
            on_events([json.dumps(event["data"]).encode()])
    raise ApiError(503, "The service ended the stream without a result.")


def _lines(response: httpx.Response) -> Iterator[bytearray]:
    """Not `iter_lines`, which also breaks at the Unicode line separators that JSON text may hold."""
    pending = bytearray()
    for chunk in response.iter_bytes():
        pending += chunk
        if b"\n" in chunk:
            *lines, pending = pending.split(b"\n")
            yield from lines


def _refusal(response: httpx.Response) -> ApiError:
    with suppress(ValueError, LookupError, TypeError):
        error = ApiError.from_dict(json.loads(response.read()))
        return ApiError(401, "The service wants a valid key: set GRG_API_KEY.") if error.status == 401 else error
    return ApiError(502, f"The answer (HTTP {response.status_code}) is not from a grg service. Check --url or GRG_URL.")


def _cancel_when_told(client: httpx.Client, solve_id: str, stop: threading.Event) -> None:
    stop.wait()
    # Behind a load balancer, only one replica knows the solve. The client may also have been closed meanwhile.
    with suppress(httpx.HTTPError, RuntimeError):
        for _ in range(_CANCEL_TRIES):
            if client.post(f"/v1/solve/{solve_id}/cancel", headers={"Connection": "close"}).status_code != 404:
                return
