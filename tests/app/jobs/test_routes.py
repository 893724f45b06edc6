"""The job routes as a client sees them, on both back ends."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from app.schemas.jobs import Job, JobPage
from tests.app.jobs.deployments import OTHER_KEY, SETTINGS
from tests.support.problems import TANK, TANK_AREA, TRIVIAL, endless
from tests.support.server import wait_for
from tests.support.streams import read_events

STRANGER = {"Authorization": f"Bearer {OTHER_KEY}"}


def events_of(service, job_id, after=None):
    headers = {} if after is None else {"Last-Event-ID": str(after)}
    with service.client.stream("GET", f"/v1/jobs/{job_id}/events", headers=headers) as response:
        assert response.headers["Content-Type"].startswith("text/event-stream")
        return list(read_events(response))


def occupy_every_worker(service):
    ids = [service.submit(endless()) for _ in range(2)]
    for job_id in ids:
        service.iterating(job_id)
    return ids


def test_a_job_gives_the_answer_of_a_plain_solve(service):
    accepted = service.client.post("/v1/jobs", json=TANK)
    assert (accepted.status_code, accepted.json()["state"], accepted.json()["result"]) == (202, "queued", None)

    job = service.client.get(accepted.headers["Location"], params={"wait": 50}).json()

    assert Job.model_validate(job).model_fields_set == set(job)
    assert (job["id"], job["title"], job["state"], job["inform"]) == (accepted.json()["id"], "Tank", "finished", 0)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"]
    assert job["result"]["objective"] == pytest.approx(TANK_AREA, abs=1e-3)
    assert job["result"]["x"] == service.client.post("/v1/solve", json=TANK).json()["x"]
    report = service.client.get(f"/v1/jobs/{job['id']}/report")
    assert (report.headers["Content-Type"], report.text) == ("text/plain; charset=utf-8", job["result"]["report"])


def test_an_infeasible_problem_is_finished_and_not_failed(service):
    job = service.ended(service.submit({**TRIVIAL, "constraints": ["x^2 <= -1"], "options": {"report": 0}}))

    assert (job["state"], job["inform"], job["reason"]) == ("finished", 5, None)
    assert service.client.get(f"/v1/jobs/{job['id']}/report").status_code == 404


def test_bad_input_is_refused_and_not_stored(service):
    invalid = service.client.post("/v1/jobs", json={**TRIVIAL, "objective": {"minimize": "x + y"}})

    assert invalid.status_code == 422
    assert [(fault["pointer"], fault["column"]) for fault in invalid.json()["errors"]] == [("/objective/minimize", 5)]
    assert service.client.post("/v1/jobs", json={**TRIVIAL, "options": {"epstopp": 1}}).status_code == 422
    assert service.client.post("/v1/jobs", content=b"{").status_code == 400
    assert service.client.get("/v1/jobs").json() == {"jobs": [], "next_cursor": None}


def test_bad_parameters_and_unknown_ids_are_refused(service):
    job = f"/v1/jobs/{service.submit(TRIVIAL)}"
    for query in ("/v1/jobs?limit=0", "/v1/jobs?cursor=x", "/v1/jobs?state=done", f"{job}?wait=-1", f"{job}?wait=nan"):
        assert service.client.get(query).status_code == 422, query
    assert service.client.get(f"{job}/events", headers={"Last-Event-ID": "x"}).status_code == 422
    assert service.client.get(f"/v1/jobs?cursor={'9' * 18}").status_code == 200
    for unknown in ("0" * 32, "%00", "'--", "é"):
        assert service.client.get(f"/v1/jobs/{unknown}").status_code == 404, unknown


def test_an_idempotency_key_makes_one_job_of_many_requests(service):
    def post(body, **headers):
        return service.client.post("/v1/jobs", content=body, headers={"Idempotency-Key": "order-7", **headers})

    bodies = [gzip.compress(json.dumps(TANK).encode(), mtime=second) for second in range(6)]
    with ThreadPoolExecutor(6) as clients:
        (job_id,) = {response.json()["id"] for response in clients.map(post, bodies)}
    result = service.ended(job_id)["result"]

    assert post(bodies[0]).json()["result"] == result
    assert post(json.dumps(TRIVIAL)).status_code == 409
    assert post(bodies[0], **STRANGER).json()["id"] != job_id
    assert len(service.client.get("/v1/jobs").json()["jobs"]) == 1


def test_pages_neither_skip_nor_repeat_while_jobs_come_and_go(service):
    ids = [service.submit({**TRIVIAL, "title": f"<b>{number}\0"}) for number in range(5)][::-1]

    first = service.client.get("/v1/jobs", params={"limit": 2}).json()
    service.submit(TRIVIAL)
    service.client.delete(f"/v1/jobs/{ids[1]}")
    rest = service.client.get("/v1/jobs", params={"limit": 3, "cursor": first["next_cursor"]}).json()

    assert [job["id"] for job in first["jobs"] + rest["jobs"]] == ids
    assert JobPage.model_validate(rest).next_cursor is None


def test_events_replay_from_the_first_or_from_any_id(service):
    job = service.ended(service.submit(TANK))

    events = events_of(service, job["id"])

    assert [int(event.id) for event in events] == list(range(1, len(events) + 1))
    assert [event.name for event in events] == ["iteration"] * (len(events) - 1) + ["result"]
    assert (events[-2].data, events[-1].data) == (job["latest_iteration"], job["result"])
    for seen in (0, 1, len(events) - 1):
        assert events_of(service, job["id"], after=seen) == events[seen:]
    assert service.client.get(job["events_url"], headers={"Last-Event-ID": events[-1].id}).status_code == 204
    lines = service.client.get(job["events_url"], headers={"Accept": "application/x-ndjson"}).text.splitlines()
    assert [json.loads(line)["data"] for line in lines] == [event.data for event in events]


def test_readers_follow_a_running_job_until_a_cancel_keeps_its_best_point(service):
    job_id = service.submit(endless())
    with ThreadPoolExecutor(4) as readers:
        whole = [readers.submit(events_of, service, job_id) for _ in range(3)]
        with service.client.stream("GET", f"/v1/jobs/{job_id}/events") as response:
            early = [event for event, _ in zip(read_events(response), range(5), strict=False)]
        resumed = readers.submit(events_of, service, job_id, early[-1].id)
        assert service.job(job_id, wait=0.1)["state"] == "running"
        assert service.client.get(f"/v1/jobs/{job_id}/report").status_code == 409

        job = service.cancel(job_id)

    assert (job["state"], job["inform"], len(job["result"]["x"])) == ("cancelled", 11, 20_000)
    assert job["result"]["objective"] <= job["latest_iteration"]["objective"] < early[0].data["objective"]
    events = early + resumed.result()
    assert [event.data["iteration"] for event in events[:-1]] == list(range(len(events) - 1))
    assert events[-1].data == job["result"]
    assert all(reader.result() == events for reader in whole)
    assert service.cancel(job_id) == job


def test_a_backlog_waits_in_order_and_holds_up_nothing_else(service):
    running = occupy_every_worker(service)
    waiting = [service.submit(TRIVIAL) for _ in range(SETTINGS["max_queued_jobs"])]

    refused = service.client.post("/v1/jobs", json=TRIVIAL)
    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "1")
    assert "GRG_MAX_QUEUED_JOBS" in refused.json()["detail"]
    assert service.client.post("/v1/solve", json=TRIVIAL).json()["x"] == pytest.approx([3])
    assert [job["id"] for job in service.client.get("/v1/jobs?state=running").json()["jobs"]] == running[::-1]
    replica = service.replicas[0]
    wait_for(lambda: (replica.metric("grg_jobs_queued"), replica.metric("grg_jobs_running")) == (len(waiting), 2))

    cancelled = waiting.pop()
    with service.client.stream("GET", f"/v1/jobs/{cancelled}/events") as response:
        lines = response.iter_lines()
        assert next(lines) == ": heartbeat"
        job = service.cancel(cancelled)
        assert "event: error" in list(lines)
    assert (job["state"], job["attempts"], job["result"]) == ("cancelled", 0, None)

    with service.client.stream("GET", f"/v1/jobs/{running[0]}/events") as response:
        assert service.client.delete(f"/v1/jobs/{running[0]}").status_code == 204
        *_, last = read_events(response)
    assert (last.name, last.data["status"]) == ("error", 404)
    assert service.client.get(f"/v1/jobs/{running[0]}").status_code == 404
    starts = [service.ended(job_id)["started_at"] for job_id in waiting]
    assert starts == sorted(starts)


def test_a_key_sees_only_its_own_jobs(service):
    job = service.ended(service.submit(TRIVIAL))
    routes = [("GET", ""), ("GET", "/events"), ("GET", "/report"), ("POST", "/cancel"), ("DELETE", "")]

    for method, suffix in routes:
        path = f"/v1/jobs/{job['id']}{suffix}"
        assert service.client.request(method, path, headers=STRANGER).status_code == 404
        assert service.client.request(method, path, headers={"Authorization": ""}).status_code == 401
    assert job["id"] not in service.client.get("/v1/jobs", headers=STRANGER).text
    assert service.job(job["id"]) == job


def test_a_token_opens_the_events_of_its_job_and_nothing_else(service):
    job, other = service.ended(service.submit(TRIVIAL)), service.submit(TRIVIAL)
    token = job["events_url"].partition("?token=")[2]

    with httpx.Client(base_url=service.replicas[0].url, trust_env=False) as browser:
        assert list(read_events(browser.get(job["events_url"])))[-1].data == job["result"]
        assert browser.get(job["events_url"] + "é").status_code == 401
        assert browser.get(f"/v1/jobs/{other}/events?token={token}").status_code == 401
        assert browser.get(f"/v1/jobs/{job['id']}?token={token}").status_code == 401
    assert token not in service.replicas[0].log
