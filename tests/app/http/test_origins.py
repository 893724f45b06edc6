import asyncio

import httpx
import pytest
from starlette.responses import Response

from app.http.origins import OriginGuard
from app.settings import Settings

BROWSER = {"User-Agent": "Mozilla/5.0"}


def status(headers, method="POST", **settings):
    """The guard alone, in process, as if it listened on port 8000, and by default on every address."""
    settings.setdefault("host", "0.0.0.0")

    async def ask():
        transport = httpx.ASGITransport(OriginGuard(Response(), Settings(**settings)))
        async with httpx.AsyncClient(transport=transport) as client:
            return await client.request(method, "http://127.0.0.1:8000/v1/solve", headers=headers)

    return asyncio.run(ask()).status_code


def page_at(host, scheme="http"):
    return BROWSER | {"Host": host, "Origin": f"{scheme}://{host}"}


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"Host": "solver.example.com:8000"},
        page_at("127.0.0.1:8000"),
        page_at("[::1]:8000"),
        page_at("localhost:8000"),
        page_at("grg:8000"),
        page_at("host.docker.internal:8000"),
        page_at("solver.example.com"),
        page_at("solver.example.com:8000", "https") | {"Sec-Fetch-Site": "same-origin"},
        {"Origin": "https://solver.example.com", "Sec-Fetch-Site": "same-origin"},
        {"Origin": "http://solver.example.com", "X-Forwarded-Host": "solver.example.com"},
    ],
)
def test_programs_and_our_own_pages_may_start_work(headers):
    assert status(headers) == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:3000"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Origin": "http://127.0.0.1:3000", "Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_pages_may_link_to_us_but_not_start_work(headers):
    assert [status(headers, method) for method in ("GET", "POST", "DELETE")] == [200, 403, 403]


def test_a_listed_origin_may_start_work():
    headers = {"Origin": "https://app.example", "Sec-Fetch-Site": "cross-site"}
    assert status(headers, cors_origins="https://App.example/") == 200
    assert status(headers, cors_origins="*") == 200
    assert status(headers, cors_origins="https://app.example.org") == 403


def test_a_rebound_name_can_neither_start_work_nor_read():
    rebound = page_at("rebound.example:8000")
    assert status(rebound) == 403
    assert status(rebound | {"X-Forwarded-For": "127.0.0.1"}) == 403
    assert status(BROWSER | {"Host": "rebound.example:8000"}, "GET") == 403
    assert status(rebound, allowed_hosts="rebound.example") == 200
    assert status(rebound, api_keys="key") == 200


def test_a_page_cannot_pass_for_a_program():
    disguised = {"Host": "rebound.example:8000", "User-Agent": "curl/8", "Accept-Language": "*"}
    assert status(disguised, "GET") == 403
    assert status(disguised | {"Sec-Fetch-Mode": "cors"}, "GET") == 200  # Node's fetch


@pytest.mark.parametrize(
    ("headers", "expected"),
    [
        ({"Host": "rebound.example:PORT"}, 403),
        ({"Host": "rebound.example:PORT", "X-Forwarded-For": "127.0.0.1", "Sec-Fetch-Site": "same-origin"}, 403),
        ({"Host": "rebound.example"}, 403),
        ({"Host": "proxied.example", "X-Forwarded-For": "127.0.0.1"}, 200),
        ({"Host": "localhost:PORT"}, 200),
    ],
)
def test_on_loopback_without_keys_the_host_is_checked_whatever_the_client(server, headers, expected):
    headers = {name: value.replace("PORT", str(server.port)) for name, value in headers.items()}
    assert server.client.get("/v1/jobs", headers=headers).status_code == expected


def test_a_list_of_hosts_binds_every_client_on_every_port():
    assert status({"Host": "other.example"}, allowed_hosts="solver.example") == 403
    assert status({"Host": "[:x"}, allowed_hosts="solver.example") == 403
    assert status({"Host": "solver.example:9000"}, allowed_hosts="solver.example") == 200
    assert status({}, allowed_hosts="solver.example") == 200
