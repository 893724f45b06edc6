"""Run jobs on a cluster while its parts are killed at random, and check that each job gets exactly one result.

Starts PostgreSQL, Redis, two replicas and two workers on loopback ports, and kills only those.
"""

import argparse
import json
import math
import random
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

import httpx

from tests.app.jobs.backing import missing_for_cluster, running_postgresql
from tests.app.jobs.deployments import Deployment, cluster
from tests.support.problems import valley
from tests.support.server import wait_for
from tests.support.streams import read_events

CLIENTS = 8
PATIENCE_SECONDS = 900


def problem(number: int) -> dict[str, Any]:
    """Its optimum is that of problem 0 plus `number`, so a result that reached the wrong job would show."""
    base = valley(120)
    return base | {"objective": {"minimize": f"{base['objective']['minimize']} + {number}"}}


def insist(service: Deployment, method: str, path: str, **options: Any) -> Any:
    """Ask as a careful client does: again, of the other replica, when one is down or says to wait."""

    def ask() -> Any:
        with suppress(httpx.TransportError):
            response = service.client.request(method, path, **options)
            if response.status_code not in (429, 503):
                return response.raise_for_status().json()
        return None

    return wait_for(ask, PATIENCE_SECONDS)


def run_job(service: Deployment, number: int) -> dict[str, Any]:
    """The job as first seen with an end."""
    job = insist(service, "POST", "/v1/jobs", json=problem(number), headers={"Idempotency-Key": f"chaos-{number}"})
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not job["finished_at"] and time.monotonic() < deadline:
        job = insist(service, "GET", f"/v1/jobs/{job['id']}?wait=10")
    return job


def blows(service: Deployment, chance: random.Random) -> Iterator[tuple[str, Callable[[], None]]]:
    def restart_redis() -> None:
        service.redis.kill()
        time.sleep(chance.uniform(0, 2))
        service.redis.start()

    kinds = {
        "kill -9 of a worker": lambda: chance.choice(service.workers).kill(),
        "kill -9 of the solver processes": service.kill_solvers,
        "kill -9 of a replica": lambda: chance.choice(service.replicas).kill(),
        "kill -9 and restart of Redis": restart_redis,
    }
    while True:
        yield from chance.sample(list(kinds.items()), len(kinds))


def faults_of(service: Deployment, job: dict[str, Any], optimum: float) -> Iterator[str]:
    if job["state"] != "finished":
        yield f"is {job['state']}: {job['reason']}"
        return
    if not math.isclose(job["result"]["objective"], optimum, abs_tol=1e-3):
        yield f"has the objective {job['result']['objective']} and not {optimum}"
    if any(service.job(job["id"]) != job for _ in service.replicas):
        yield "changed after it had ended"
    events = list(read_events(service.client.get(job["events_url"])))
    if [int(event.id) for event in events] != list(range(1, len(events) + 1)):
        yield "has a gap or a repeat in its events"
    if [event.data for event in events if event.name != "iteration"] != [job["result"]]:
        yield "does not have exactly one result among its events"


def finished_twice(directory: Path) -> list[str]:
    """Jobs for which, by the workers' own logs, the database accepted more than one result."""
    lines = (line for log in directory.glob("worker-*.log") for line in log.read_text().splitlines())
    counts = Counter(json.loads(line)["job"] for line in lines if '"outcome": "finished"' in line)
    return [job_id for job_id, count in counts.items() if count > 1]


def survives(service: Deployment, directory: Path, count: int, chance: random.Random) -> bool:
    optimum = insist(service, "POST", "/v1/solve", json=problem(0))["objective"]
    began, dealt = time.monotonic(), Counter()
    # Leaving this kind of pool abandons its threads, so an error or Ctrl-C does not wait out the clients' patience.
    with ThreadPool(CLIENTS) as clients:
        runs = [clients.apply_async(run_job, (service, number)) for number in range(count)]
        for name, strike in blows(service, chance):
            time.sleep(chance.uniform(0.5, 2.5))
            if (ended := sum(run.ready() for run in runs)) == count:
                break
            strike()
            dealt[name] += 1
            print(f"{time.monotonic() - began:4.0f} s, {ended} jobs ended: {name}", flush=True)
            service.start()
    jobs = [run.get() for run in runs]

    faults = [f"job {n} {fault}" for n, job in enumerate(jobs) for fault in faults_of(service, job, optimum + n)]
    faults += [f"job {job_id} was finished twice" for job_id in finished_twice(directory)]
    stored = insist(service, "GET", "/v1/jobs?limit=1000")["jobs"]
    if sorted(job["id"] for job in stored) != sorted(job["id"] for job in jobs):
        faults.append(f"{len(stored)} jobs are stored for {count} submissions")
    print(*(f"{times} times {name}" for name, times in dealt.items()), *faults, sep="\n")
    finished, repeated = sum(job["state"] == "finished" for job in jobs), sum(job["attempts"] > 1 for job in jobs)
    print(f"{finished} of {count} jobs finished, {repeated} of them after more than one attempt; {len(faults)} faults")
    return not faults


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/chaos", description=__doc__)
    parser.add_argument("--jobs", type=int, default=200, help="at most 1000 (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the order and the timing of the kills")
    arguments = parser.parse_args()
    if not 1 <= arguments.jobs <= 1000:
        parser.error("--jobs must be from 1 to 1000")
    if reason := missing_for_cluster():
        sys.exit(reason)
    with (
        tempfile.TemporaryDirectory(prefix="grg-chaos-") as directory,
        running_postgresql() as postgresql,
        # At this rate of kills, a job could use up the default of three attempts through no fault of the service.
        cluster(Path(directory), postgresql.new_database(), job_max_attempts=10) as service,
    ):
        passed = survives(service, Path(directory), arguments.jobs, random.Random(arguments.seed))
    sys.exit(not passed)


if __name__ == "__main__":
    main()
