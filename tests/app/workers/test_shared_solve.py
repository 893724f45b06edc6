"""Scenarios and the other answers, through a real service."""

import json

from tests.support.problems import endless
from tests.support.schema import assert_matches, refusal
from tests.support.server import wait_for
from tests.support.streams import last_of, read_events, solving
from tests.support.tools import ROOT

FRONTIER = json.loads((ROOT / "examples/frontier.json").read_bytes()) | {"options": {"multistart": 2}}


def endless_scenarios(**options):
    """Solved at its start as it is written, and never in its scenarios."""
    problem = endless(**options)
    objective = {"minimize": f"weight*{problem['objective']['minimize']}"}
    return problem | {"parameters": {"weight": 0}, "objective": objective, "scenarios": [{"weight": 1}] * 4}


def test_one_answer_for_any_number_of_workers_and_by_every_route(server, guarded):
    job = server.client.post("/v1/jobs", json=FRONTIER).headers["location"]
    stored = server.client.get(job, params={"wait": 60}).json()["result"]
    streamed = last_of(read_events(server.client.post("/v1/solve/stream", json=FRONTIER))).data
    alone = guarded.client.post("/v1/solve", json=FRONTIER).json()
    assert_matches("Problem", FRONTIER)
    assert_matches("Result", alone)
    assert [scenario["inform"] for scenario in alone["scenarios"]] == [0] * 13
    for field in ("scenarios", "sensitivity", "outputs", "x_names"):
        assert stored[field] == streamed[field] == alone[field]
    assert "Scenarios" in server.client.get(f"{job}/report").text
    server.client.delete(job)


def test_idle_workers_take_scenarios_and_a_cancel_stops_them_all(server):
    with solving(server.client, endless_scenarios()) as (response, events):
        wait_for(lambda: server.metric("grg_workers_busy") == 2)
        server.client.post(f"/v1/solve/{response.headers['x-solve-id']}/cancel")
        result = last_of(events).data
    assert_matches("Result", result)
    assert [result["inform"], *(scenario["inform"] for scenario in result["scenarios"])] == [0, 11, 11, 11, 11]
    wait_for(lambda: server.metric("grg_workers_busy") == 0)


def test_a_job_that_is_cancelled_among_its_scenarios_says_so(server):
    wait_for(lambda: server.metric("grg_workers_busy") == 0)
    job = server.client.post("/v1/jobs", json=endless_scenarios()).headers["location"]
    wait_for(lambda: server.client.get(job).json()["state"] == "running")
    wait_for(lambda: server.client.get(job).json()["latest_iteration"])
    server.client.post(f"{job}/cancel")
    assert server.client.get(job, params={"wait": 60}).json()["state"] == "cancelled"
    server.client.delete(job)


def test_too_many_scenarios_name_the_setting(server):
    error = refusal(server.client.post("/v1/solve", json=FRONTIER | {"scenarios": [{}] * 1001}), 422)
    assert "GRG_MAX_SCENARIOS" in error["detail"]
