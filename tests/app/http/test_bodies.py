import gzip
import http.client
import json
import select
import socket

import pytest

from tests.support.problems import TRIVIAL, endless, valley
from tests.support.schema import refusal
from tests.support.server import wait_for

LIMIT = 500_000


def padded(size):
    return json.dumps(TRIVIAL).encode().ljust(size)


def begin_upload(server, length, sent=b""):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=30)
    head = (
        f"POST /v1/solve HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer first-secret\r\nContent-Length: {length}"
    )
    connection.sendall(head.encode() + b"\r\n\r\n" + sent)
    return connection


@pytest.mark.parametrize(
    "packed",
    [lambda body: body, lambda body: iter([body[:1000], body[1000:]]), gzip.compress],
    ids=["plain", "chunked", "gzip"],
)
def test_the_limit_is_exact_however_the_body_comes(guarded, packed):
    assert guarded.client.post("/v1/solve", content=packed(padded(LIMIT))).status_code == 200
    error = refusal(guarded.client.post("/v1/solve", content=packed(padded(LIMIT + 1))), 413)
    assert "GRG_MAX_BODY_BYTES" in error["detail"]


def test_a_refusal_before_the_end_of_the_body_says_that_the_connection_closes(guarded):
    with begin_upload(guarded, LIMIT + 1) as connection, http.client.HTTPResponse(connection) as response:
        response.begin()
        assert (response.status, response.getheader("connection")) == (413, "close")


def test_a_declared_length_is_refused_before_any_of_it_is_sent(guarded):
    with begin_upload(guarded, 10**12) as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_bodies_in_progress_share_a_limit_and_give_it_back(guarded):
    with begin_upload(guarded, LIMIT, padded(LIMIT - 1)) as one, begin_upload(guarded, LIMIT, padded(LIMIT - 1)) as two:
        [refused], _, _ = select.select([one, two], [], [], 30)
        response = http.client.HTTPResponse(refused)
        response.begin()
        assert (response.status, b"GRG_MAX_BUFFERED_BYTES" in response.read()) == (429, True)
    wait_for(lambda: guarded.client.post("/v1/validate", content=padded(LIMIT)).status_code == 200)


def test_an_upload_that_stalls_is_ended_and_gives_its_room_back(guarded):
    with begin_upload(guarded, LIMIT, padded(LIMIT - 1)) as stalled:
        response = http.client.HTTPResponse(stalled)
        response.begin()
        assert (response.status, b"GRG_MAX_UPLOAD_PAUSE_SECONDS" in response.read()) == (400, True)
        assert stalled.recv(1) == b""
        assert guarded.client.post("/v1/validate", content=padded(LIMIT)).status_code == 200


def test_the_limit_on_pauses_ends_with_the_body(guarded):
    body = json.dumps(endless(time_limit=2.5)).encode().ljust(LIMIT)
    assert guarded.client.post("/v1/solve", content=body).json()["status"] == "time_limit"


def test_an_unknown_encoding_is_named(guarded):
    response = guarded.client.post("/v1/solve", content=b"...", headers={"Content-Encoding": "br"})
    assert "gzip" in refusal(response, 400)["detail"]


def test_the_solver_gets_the_other_limits(guarded):
    assert "GRG_MAX_VARIABLES" in refusal(guarded.client.post("/v1/solve", json=valley(30_002)), 422)["detail"]
