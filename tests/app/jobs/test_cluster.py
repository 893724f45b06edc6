"""What can go wrong only between machines."""

import subprocess
import time

import httpx
import psutil
import pytest

from tests.app.jobs.backing import running_redis
from tests.support.problems import TRIVIAL, endless
from tests.support.server import GRG, environment, wait_for
from tests.support.streams import read_events

on_the_cluster = pytest.mark.parametrize("service", ["cluster"], indirect=True)


def metrics_of(worker):
    return httpx.get(f"http://127.0.0.1:{worker.metrics_port}/metrics", trust_env=False).text.splitlines()


def busy_workers(service):
    return [worker for worker in service.workers if "grg_workers_busy 1.0" in metrics_of(worker)]


@on_the_cluster
def test_a_message_delivered_again_does_not_start_a_running_job_again(service):
    """What Kombu does to a message that is still unacknowledged when its visibility time-out passes."""
    from app.cluster.broker import QUEUE, create_celery

    job_id = service.submit(endless())
    service.iterating(job_id)
    with create_celery(service.redis.url).connection_for_write() as connection:
        channel = connection.default_channel
        assert channel.client.hlen(channel.unacked_key) >= 1
        channel.visibility_timeout = 0
        channel.qos.restore_visible(interval=1)
        wait_for(lambda: channel.client.llen(QUEUE) == channel.client.hlen(channel.unacked_key) == 0)

    assert service.ended(service.submit(TRIVIAL))["inform"] == 0
    assert service.cancel(job_id)["attempts"] == 1


@on_the_cluster
def test_jobs_are_accepted_and_go_on_while_redis_is_away(service):
    running = service.submit(endless())
    service.iterating(running)

    service.redis.kill()
    try:
        accepted = service.submit(TRIVIAL)
        service.iterating(running)
    finally:
        service.redis.start()

    assert service.ended(accepted)["inform"] == 0
    assert service.cancel(running)["attempts"] == 1


@on_the_cluster
def test_workers_that_finish_while_redis_is_away_take_jobs_when_it_is_back(service):
    running = [service.submit(endless()) for _ in service.workers]
    for job_id in running:
        service.iterating(job_id)

    service.redis.kill()
    try:
        for job_id in running:
            service.cancel(job_id)
        wait_for(lambda: not busy_workers(service))
        time.sleep(2)  # Celery acknowledges at its next turn, which may be a second away.
    finally:
        service.redis.start()

    running = [service.submit(endless()) for _ in service.workers]
    assert [service.iterating(job_id)["attempts"] for job_id in running] == [1, 1]


@on_the_cluster
def test_workers_outlast_a_redis_that_is_demoted_in_a_failover(service):
    from redis import Redis

    with running_redis() as promoted, Redis(port=service.redis.port) as demoted:
        demoted.replicaof("127.0.0.1", promoted.port)
        try:
            accepted = service.submit(TRIVIAL)
            wait_for(lambda: demoted.info("errorstats").get("errorstat_READONLY", {"count": 0})["count"] > 12)
        finally:
            demoted.replicaof("NO", "ONE")

    assert service.ended(accepted)["inform"] == 0
    running = [service.submit(endless()) for _ in service.workers]
    assert [service.iterating(job_id)["attempts"] for job_id in running] == [1, 1]


@on_the_cluster
def test_a_frozen_worker_loses_its_job_and_writes_nothing_when_it_thaws(service):
    job_id = service.submit(endless())
    service.iterating(job_id)
    (frozen,) = busy_workers(service)
    process = psutil.Process(frozen.process.pid)
    abandoned = [line for line in metrics_of(frozen) if "abandoned" in line]

    process.suspend()
    try:
        service.iterating(job_id, attempt=2)
    finally:
        process.resume()
    wait_for(lambda: [line for line in metrics_of(frozen) if "abandoned" in line] != abandoned)

    job = service.cancel(job_id)
    *iterations, last = read_events(service.client.get(job["events_url"]))
    numbers = [event.data["iteration"] for event in iterations]
    restart = numbers.index(0, 1)
    assert numbers == [*range(restart), *range(len(numbers) - restart)]
    assert (job["attempts"], last.data) == (2, job["result"])


@on_the_cluster
def test_a_result_waits_for_postgresql_to_come_back(service, postgresql):
    job_id = service.submit(endless(time_limit=1.5))
    wait_for(lambda: service.job(job_id)["state"] == "running")

    postgresql.stop()
    try:
        refused = service.client.post("/v1/jobs", json=TRIVIAL)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        assert service.client.post("/v1/solve", json=endless(time_limit=2)).json()["inform"] == 10
    finally:
        postgresql.start()

    job = service.ended(job_id)
    assert (job["state"], job["inform"], job["attempts"]) == ("finished", 10, 1)


def test_a_worker_without_a_broker_says_what_it_needs():
    finished = subprocess.run([*GRG, "worker"], env=environment(), capture_output=True, text=True)

    assert finished.returncode == 2
    assert "GRG_BROKER_URL" in finished.stderr
