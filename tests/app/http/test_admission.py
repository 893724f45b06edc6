"""What clients share, and that no key takes it all."""

import asyncio
import http.client
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from app.http.admission import Admission
from app.keys import KeyRing
from app.settings import Settings
from tests.support.problems import TRIVIAL, endless
from tests.support.schema import refusal
from tests.support.server import wait_for
from tests.support.sockets import answer_on, connect, head, response_on
from tests.support.streams import last_of, read_events, solving

SECOND = {"Authorization": "Bearer second"}
# A result of 12 MB, at little cost: the name stands in `x_names` for every element.
NAME = "x" * 2000
WORDY = {"variables": [{"name": NAME, "shape": 6000}], "objective": {"minimize": f"sum({NAME}^2)"}}


@pytest.fixture
def submit(strict):
    """Gives the job's path, and deletes it afterwards."""
    with ExitStack() as stack:

        def submitted(problem, headers=None):
            path = strict.client.post("/v1/jobs", json=problem, headers=headers).raise_for_status().headers["location"]
            stack.callback(strict.client.delete, path, headers=headers)
            return path

        yield submitted


@pytest.mark.parametrize("route", ["", "/events"])
def test_stalled_readers_count_against_the_memory_until_their_deadline(strict, submit, route):
    job = submit(WORDY | {"options": {"report": 0}})
    assert len(strict.client.get(job, params={"wait": 50}).content) > 12e6
    with ExitStack() as stack:
        stalled = [stack.enter_context(connect(strict, head(f"GET {job}{route}"))) for _ in range(2)]
        wait_for(lambda: strict.client.post("/v1/validate", json=TRIVIAL).status_code == 429)
        assert "GRG_MAX_BUFFERED_BYTES" in refusal(strict.client.get(job), 429)["detail"]
        assert strict.client.post("/v1/validate", json=TRIVIAL, headers=SECOND).status_code == 200

        with strict.client.stream("GET", f"{job}/events") as patient:
            assert len(last_of(read_events(patient)).data["x"]) == 6000
        wait_for(lambda: strict.client.post("/v1/validate", json=TRIVIAL).status_code == 200)
        assert "GRG_MAX_WRITE_SECONDS" in strict.log
        with pytest.raises((http.client.IncompleteRead, ConnectionResetError)):
            list(map(answer_on, stalled))


def test_the_streams_of_one_key_leave_room_for_another_and_for_probes(strict, submit):
    submit(endless())
    waiting = submit(TRIVIAL)
    with ExitStack() as stack:
        readers = [stack.enter_context(connect(strict, head(f"GET {waiting}/events"))) for _ in range(100)]
        assert {stack.enter_context(response_on(reader)).status for reader in readers} == {200, 503}
        assert "GRG_MAX_CONNECTIONS" in refusal(strict.client.get("/v1/options"), 503)["detail"]
        assert strict.client.get("/v1/options", headers=SECOND).status_code == 200
        assert strict.client.get("/healthz").status_code == 200
    wait_for(lambda: strict.client.get("/v1/options").status_code == 200)


def test_a_probe_goes_ahead_of_a_crowd():
    async def scenario():
        served = []

        async def app(scope, *_):
            served.append(scope["path"])

        admission = Admission(app, Settings(), KeyRing([]))
        paths = [*map(str, range(200)), "/healthz"]
        await asyncio.gather(*(admission({"type": "http", "path": path, "headers": []}, None, None) for path in paths))
        return served

    served = asyncio.run(scenario())
    assert served.index("/healthz") < 20
    assert [path for path in served if path != "/healthz"] == [*map(str, range(200))]


def test_one_key_can_neither_fill_the_queue_of_jobs_nor_go_first_with_all_of_its_own(strict, submit):
    running = submit(endless())
    wait_for(lambda: strict.client.get(running).json()["state"] == "running")
    waiting = [submit(endless()) for _ in range(2)]
    assert "GRG_MAX_QUEUED_JOBS" in refusal(strict.client.post("/v1/jobs", json=TRIVIAL), 429)["detail"]
    other = submit(TRIVIAL, SECOND)
    refusal(strict.client.post("/v1/jobs", json=TRIVIAL, headers=SECOND), 429)

    strict.client.delete(running)
    assert strict.client.get(other, params={"wait": 50}, headers=SECOND).json()["inform"] == 0
    assert strict.client.get(waiting[1]).json()["state"] == "queued"


def test_nor_the_queue_of_requests(strict):
    body = json.dumps(endless()).encode()
    request = head("POST /v1/solve", f"Content-Length: {len(body)}") + body
    with ThreadPoolExecutor() as threads, ExitStack() as stack:
        with solving(strict.client, endless()):
            for _ in range(2):
                stack.enter_context(connect(strict, request))
            wait_for(lambda: strict.metric("grg_queue_depth") == 2)
            refusal(strict.client.post("/v1/solve", json=TRIVIAL), 429)
            other = threads.submit(strict.client.post, "/v1/solve", json=TRIVIAL, headers=SECOND)
            wait_for(lambda: strict.metric("grg_queue_depth") == 3)
        assert other.result().json()["inform"] == 0
