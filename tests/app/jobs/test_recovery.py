"""Jobs outlive the processes that run them, on both back ends."""

from contextlib import suppress

import psutil

from tests.support.nl import DISC, binary
from tests.support.problems import TANK, TRIVIAL, endless
from tests.support.server import wait_for
from tests.support.streams import read_events


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_job_that_keeps_losing_its_worker_is_tried_again_and_then_failed(service):
    job_id = service.submit(endless())
    for attempt in (1, 2):
        service.iterating(job_id, attempt)
        service.kill_solvers()

    job = service.ended(job_id)

    assert (job["state"], job["attempts"], job["result"]) == ("failed", 2, None)
    assert "died" in job["reason"]
    *iterations, last = read_events(service.client.get(job["events_url"]))
    assert [int(event.id) for event in (*iterations, last)] == list(range(1, len(iterations) + 2))
    assert [event.data["iteration"] for event in iterations].count(0) == 2
    assert (last.name, last.data["detail"]) == ("error", job["reason"])


def test_cancel_kills_a_worker_that_does_not_listen(service):
    job_id = service.submit(endless())
    service.iterating(job_id)
    solvers = service.solvers()
    for solver in solvers:
        solver.suspend()
    try:
        job = service.cancel(job_id)
        wait_for(lambda: any(map(has_ended, solvers)))
    finally:
        for solver in solvers:
            with suppress(psutil.NoSuchProcess):
                solver.resume()

    assert (job["state"], job["inform"], job["result"]["x"]) == ("cancelled", 11, [])


def test_no_accepted_job_is_lost_to_sigterm_or_to_kill_9(service):
    finished = service.ended(service.submit(TANK))
    running = [service.submit(endless()) for _ in range(2)]
    waiting = service.submit(TRIVIAL)
    for job_id in running:
        service.iterating(job_id)
    with_query = service.client.post("/v1/jobs?limser=1", content=binary(DISC)).json()["id"]

    solvers = service.solvers()
    with service.client.stream("GET", f"/v1/jobs/{waiting}/events") as response:
        for part in (*service.replicas, *service.workers):
            part.process.terminate()
        assert list(read_events(response)) == []
    assert {part.process.wait(30) for part in (*service.replicas, *service.workers)} == {0}
    assert all(map(has_ended, solvers))

    service.start()
    for job_id in running:
        service.iterating(job_id, attempt=2)
    solvers = service.solvers()
    just_accepted = service.submit(TRIVIAL)
    service.kill()
    wait_for(lambda: all(map(has_ended, solvers)))

    # Two lost attempts would fail a job here, so reaching a third shows that SIGTERM cost none.
    service.start()
    wait_for(lambda: all(service.job(job_id)["attempts"] == 3 for job_id in running), 60)
    for job_id in running:
        assert service.cancel(job_id)["inform"] == 11
    assert [service.ended(job_id)["inform"] for job_id in (waiting, just_accepted)] == [0, 0]
    assert service.ended(with_query)["result"]["options"]["limser"] == 1
    assert service.job(finished["id"]) == finished
