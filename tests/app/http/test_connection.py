import json
import select
from contextlib import ExitStack, suppress

import pytest

from tests.support.problems import TRIVIAL
from tests.support.sockets import answer_on, connect, head
from tests.support.tools import require_program, run

BODY = json.dumps(TRIVIAL).encode()
UPGRADE = ("Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA")


def test_curl_may_offer_http2(strict):
    options = ["-s", "--http2", "--noproxy", "*", "-H", "Authorization: Bearer first", "-d", BODY]
    assert json.loads(run(require_program("curl"), *options, f"{strict.url}/v1/solve"))["inform"] == 0


@pytest.mark.parametrize(
    ("framing", "body"),
    [
        (f"Content-Length: {len(BODY)}", BODY),
        ("Transfer-Encoding: chunked", b"%x\r\n%b\r\n0\r\n\r\n" % (len(BODY), BODY)),
    ],
    ids=["plain", "chunked"],
)
def test_an_upgrade_is_declined_and_the_connection_goes_on(strict, framing, body):
    request = head("POST /v1/solve", *UPGRADE, framing)
    with connect(strict) as connection:
        for pieces in ([request + body], [request[:-9], request[-9:], body], [head("GET /v1/options", *UPGRADE)]):
            for piece in pieces:
                connection.sendall(piece)
            assert answer_on(connection)[0] == 200


@pytest.mark.parametrize("closing", [[], ["Connection: close"]], ids=["kept alive", "closed"])
@pytest.mark.parametrize(("key", "status"), [("first", 413), ("wrong", 401)])
def test_a_refused_body_can_be_sent_to_its_end(strict, key, status, closing):
    size = 20 * 2**20
    with connect(strict, head("POST /v1/solve", f"Content-Length: {size}", *closing, key=key) + b" " * size) as client:
        assert answer_on(client)[0] == status
        assert client.recv(1) == b""


@pytest.mark.parametrize(
    "sent",
    [
        head("GET /healthz", "X: " + "a" * 2000),
        head("GET /healthz", *["X: a"] * 500),
        b"GET /healthz HTTP/1.1\r\nX: " + b"a" * 10**7,
        b"GET /" + b"a" * 10**7,
        head("POST /v1/solve", "Transfer-Encoding: chunked") + b"1\r\n{\r\n0\r\nTrailer: " + b"a" * 10**7,
    ],
    ids=["long", "many", "endless header", "endless path", "endless trailer"],
)
def test_headers_have_a_cap(strict, sent):
    with connect(strict, sent) as connection:
        status, text = answer_on(connection)
    assert (status, "GRG_MAX_HEADER_BYTES" in text) == (431, True)


@pytest.mark.parametrize(
    ("opening", "setting"),
    [
        (b"GET /healthz HTTP/1.1\r\nX: ", "GRG_MAX_HEADER_SECONDS"),
        (head("POST /v1/solve", "Content-Length: 9999"), "GRG_MAX_UPLOAD_SECONDS"),
    ],
    ids=["headers", "body"],
)
def test_a_trickle_is_ended(strict, opening, setting):
    with connect(strict, opening) as connection:
        while not select.select([connection], [], [], 0.05)[0]:
            connection.sendall(b"a")
        status, text = answer_on(connection)
    assert (status, setting in text) == (408, True)


@pytest.mark.parametrize("sent", [b"\x16\x03\x01\x02\x00\x01", b"CONNECT localhost:1 HTTP/1.1\r\n\r\n"])
def test_what_is_no_request_for_us_is_a_400(strict, sent):
    with connect(strict, sent) as connection:
        status, text = answer_on(connection)
    assert status == json.loads(text)["status"] == 400


def test_requests_sent_ahead_are_answered_up_to_a_bound(strict):
    with connect(strict, head("GET /healthz") * 400) as connection, connection.makefile("rb") as answers:
        assert 250 < answers.read().count(b"200 OK") < 400


def test_silent_connections_make_way_and_are_closed(strict):
    with ExitStack() as stack:
        silent = [stack.enter_context(connect(strict)) for _ in range(400)]
        with connect(strict, head("GET /healthz")) as probe:
            assert answer_on(probe)[0] == 200
        for connection in silent:
            with suppress(ConnectionResetError):
                assert connection.recv(1) == b""
    assert "cannot accept" not in strict.log
