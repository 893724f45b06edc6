import asyncio

import httpx
import pytest
from structlog.testing import capture_logs

from app.errors import trace_of
from app.http.observing import Observing
from app.metrics import Metrics
from tests.support.schema import refusal


@pytest.mark.parametrize("path", ["/nothing", "/v1/nothing", "/docs/nothing.js", "/docs/%00", "/docs/" + "a" * 5000])
def test_an_unknown_path_is_a_404(server, path):
    refusal(server.client.get(path), 404)


@pytest.mark.parametrize(
    ("path", "allowed"), [("/v1/solve", "POST"), ("/healthz", "GET, HEAD"), ("/v1/jobs", "GET, POST")]
)
def test_a_wrong_method_is_told_the_right_ones(server, path, allowed):
    response = server.client.put(path)
    refusal(response, 405)
    assert response.headers["allow"] == allowed


def test_a_bug_is_a_500_whose_trace_omits_the_message():
    secret = "a user's formula"

    async def broken(*_):
        raise KeyError(secret)

    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(Observing(broken, Metrics()))) as client:
            return await client.get("http://127.0.0.1/")

    with capture_logs() as entries:
        assert secret not in refusal(asyncio.run(ask()), 500)["detail"]
    assert [entry["event"] for entry in entries] == ["request failed", "request"]
    with pytest.raises(KeyError) as caught:
        asyncio.run(broken())
    assert trace_of(caught.value).endswith("KeyError")
    assert secret not in trace_of(caught.value)
