"""Real workers, seen through a real service."""

import http.client
import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import httpx
import psutil
import pytest

from tests.support.problems import TRIVIAL, endless, slow_to_build
from tests.support.schema import assert_matches, refusal
from tests.support.server import Server, wait_for
from tests.support.streams import last_of, read_events, solving

RIPPLES = {
    "variables": [{"name": "x", "shape": 3, "lower": -5, "upper": 5, "start": 4}],
    "objective": {"minimize": "sum(x^2 - 10*cos(2*pi*x))"},
    "options": {"multistart": 40, "seed": 3},
}


def assert_solves(server):
    assert server.client.post("/v1/solve", json=TRIVIAL).json()["x"] == [pytest.approx(3)]


def pids(server):
    return {worker.pid for worker in server.workers()}


def await_rest(server):
    wait_for(lambda: server.metric("grg_workers_busy") == 0 and server.metric("grg_workers") == len(pids(server)))


@contextmanager
def suspended(workers):
    for worker in workers:
        worker.suspend()
    yield
    for worker in workers:
        with suppress(psutil.NoSuchProcess):
            worker.resume()


@pytest.fixture(autouse=True)
def _at_rest(server, guarded):
    await_rest(server)
    await_rest(guarded)


def test_workers_have_one_thread_and_no_keys(guarded):
    assert_solves(guarded)
    for process in (guarded.fork_server(), *guarded.workers()):
        assert process.num_threads() == 1
        assert "GRG_API_KEYS" not in process.environ()


@pytest.mark.parametrize("route", ["/v1/solve", "/v1/solve/stream"])
@pytest.mark.parametrize("problem", [endless, slow_to_build])
def test_a_hang_up_frees_the_worker(server, route, problem):
    with closing(http.client.HTTPConnection("127.0.0.1", server.port)) as connection:
        connection.request("POST", route, json.dumps(problem()))
        wait_for(lambda: server.metric("grg_workers_busy") == 1)
    await_rest(server)
    assert_solves(server)


def test_a_worker_that_listens_is_not_replaced(server):
    restarts = server.metric("grg_worker_restarts_total")
    with solving(server.client, endless()):
        pass
    await_rest(server)
    assert server.metric("grg_worker_restarts_total") == restarts


def test_a_full_queue_is_a_429_and_the_waiting_are_served(guarded):
    with ThreadPoolExecutor() as threads:
        with solving(guarded.client, endless()):
            waiting = threads.submit(assert_solves, guarded)
            wait_for(lambda: guarded.metric("grg_queue_depth") == 1)
            error = refusal(guarded.client.post("/v1/solve/stream", json=TRIVIAL), 429)
            assert "GRG_MAX_WAITING_REQUESTS" in error["detail"]
        waiting.result()


def test_a_hang_up_leaves_the_queue(guarded):
    with solving(guarded.client, endless()):
        with pytest.raises(httpx.ReadTimeout):
            guarded.client.post("/v1/solve", json=TRIVIAL, timeout=0.1)
        wait_for(lambda: guarded.metric("grg_queue_depth") == 0)


def test_a_dead_worker_costs_one_error_to_whoever_had_it(server):
    with ThreadPoolExecutor() as threads, solving(server.client, endless()) as (_, events):
        plain = threads.submit(server.client.post, "/v1/solve", json=endless())
        wait_for(lambda: server.metric("grg_workers_busy") == 2)
        wait_for(lambda: sum(worker.cpu_percent(0.1) > 0 for worker in server.workers()) == 2)
        for worker in server.workers():
            worker.kill()
        last = last_of(events)
        assert (last.name, last.data["status"]) == ("error", 503)
        assert "died" in refusal(plain.result(), 503)["detail"]
    assert_solves(server)


def test_a_worker_that_never_reads_a_request_costs_it_nothing(guarded):
    with suspended(guarded.workers()):
        assert_solves(guarded)


def test_a_worker_that_does_not_listen_is_killed(guarded):
    restarts = guarded.metric("grg_worker_restarts_total")
    with solving(guarded.client, endless()) as (response, events), suspended(guarded.workers()):
        guarded.client.post(f"/v1/solve/{response.headers['x-solve-id']}/cancel")
        result = last_of(events).data
    assert (result["inform"], result["x"]) == (11, [])
    assert_matches("Result", result)
    assert guarded.metric("grg_worker_restarts_total") == restarts + 1


def test_a_build_that_overruns_the_time_limit_is_stopped(server):
    result = server.client.post("/v1/solve", json=slow_to_build(time_limit=0.01)).json()
    assert (result["inform"], result["status"], result["x"]) == (10, "time_limit", [])


def test_running_out_of_memory_names_the_limit(guarded):
    hungry = {
        "parameters": {"column": [[index] for index in range(7000)]},
        "variables": [{"name": "x", "shape": 7000}],
        "objective": {"minimize": "sum(sin(x*column))"},
    }
    assert "GRG_MAX_WORKER_BYTES" in refusal(guarded.client.post("/v1/solve", json=hungry), 422)["detail"]
    assert_solves(guarded)


def test_so_does_a_body_that_the_parser_has_no_room_for(tmp_path):
    with Server(tmp_path, max_worker_bytes=400 * 2**20) as server:
        response = server.client.post("/v1/solve", content=b'{"parameters": [%b0]}' % (b"[]," * 8_000_000))
        assert "GRG_MAX_WORKER_BYTES" in refusal(response, 422)["detail"]


def test_a_worker_that_has_swollen_is_replaced_quietly(server):
    before, restarts = pids(server), server.metric("grg_worker_restarts_total")
    refusal(server.client.post("/v1/solve", content=b"[%b0]" % (b"0.5," * 10_000_000)), 422)
    wait_for(lambda: before - pids(server))
    assert server.metric("grg_worker_restarts_total") == restarts


def test_jobs_on_every_worker_leave_room_for_a_request(guarded):
    jobs = [guarded.client.post("/v1/jobs", json=endless()).headers["location"] for _ in range(2)]
    wait_for(lambda: guarded.client.get(jobs[0]).json()["state"] == "running")
    assert_solves(guarded)
    assert [guarded.client.get(job).json()["state"] for job in jobs] == ["running", "queued"]
    for job in reversed(jobs):
        guarded.client.delete(job).raise_for_status()


def test_a_check_does_not_wait_for_a_long_solve_to_end(guarded):
    with solving(guarded.client, endless()):
        assert guarded.client.post("/v1/validate", json=TRIVIAL).json()["g"] == [10]


def test_multistart_gives_one_answer_for_any_number_of_workers(server, guarded):
    *iterations, spread = read_events(server.client.post("/v1/solve/stream", json=RIPPLES))
    alone = guarded.client.post("/v1/solve", json=RIPPLES).json()
    assert {event.data["start"] for event in iterations} == set(range(40))
    assert len(alone["local_optima"]) > 1
    assert (spread.data["x"], spread.data["local_optima"]) == (alone["x"], alone["local_optima"])


def test_multistart_takes_idle_workers_under_one_time_limit(server):
    with solving(server.client, endless(multistart=50, time_limit=1.5)) as (_, events):
        assert server.metric("grg_workers_busy") == 2
        *iterations, result = events
    assert {event.data["start"] for event in iterations} == {0, 1}
    assert (result.data["inform"], len(result.data["x"])) == (10, 20_000)


def test_cancelling_a_multistart_stops_all_its_workers(server):
    with solving(server.client, endless(multistart=50)) as (response, events):
        server.client.post(f"/v1/solve/{response.headers['x-solve-id']}/cancel")
        assert last_of(events).data["inform"] == 11
    await_rest(server)
