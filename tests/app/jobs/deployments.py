"""The two ways to run the service, as real processes, behind one interface."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from typing import Any, Self

import httpx
import psutil

from tests.app.jobs.backing import Redis, running_redis
from tests.support.server import GRG, START_SECONDS, Server, environment, free_port, wait_for

KEY, OTHER_KEY = "key-of-the-tests", "key-of-a-stranger"
SETTINGS = {
    "api_keys": f"{KEY},{OTHER_KEY}",
    "heartbeat_seconds": 0.2,
    "job_lease_seconds": 3,
    "job_max_attempts": 2,
    "max_queued_jobs": 8,
    "shutdown_grace_seconds": 0.2,
    "until": "/healthz",  # So that the replicas warm up side by side.
}


class ClusterWorker:
    """A `grg worker` with one solver process."""

    def __init__(self, directory: Path, **settings: object) -> None:
        self.metrics_port = free_port()
        self._environment = environment(workers=1, worker_metrics_port=self.metrics_port, **settings)
        self._log_path = directory / f"worker-{self.metrics_port}.log"

    def launch(self) -> None:
        with self._log_path.open("ab") as log:
            self._earlier_log = log.tell()
            self.process = subprocess.Popen([*GRG, "worker"], env=self._environment, stdout=log, stderr=log)

    def is_ready(self) -> bool:
        log = self._log_path.read_bytes()[self._earlier_log :]
        assert self.process.poll() is None, f"grg worker ended:\n{log.decode()}"
        return b"taking jobs" in log

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()


@dataclass
class Deployment:
    replicas: list[Server]
    workers: list[ClusterWorker] = field(default_factory=list)
    redis: Redis | None = None

    def __post_init__(self) -> None:
        self._turns = cycle(self.replicas)
        for replica in self.replicas:
            replica.client.headers["Authorization"] = f"Bearer {KEY}"

    @property
    def client(self) -> httpx.Client:
        """Each replica in turn, as behind a load balancer."""
        return next(self._turns).client

    @property
    def hosts(self) -> list[Server] | list[ClusterWorker]:
        """The processes whose pools solve jobs."""
        return self.workers or self.replicas

    def solvers(self) -> list[psutil.Process]:
        fork_servers = [child for host in self.hosts for child in psutil.Process(host.process.pid).children()]
        return [solver for fork_server in fork_servers for solver in fork_server.children()]

    def kill_solvers(self) -> None:
        for solver in self.solvers():
            with suppress(psutil.NoSuchProcess):
                solver.kill()

    def start(self) -> Self:
        """Start whatever does not run."""
        for worker in filter(_is_down, self.workers):
            worker.launch()
        for replica in filter(_is_down, self.replicas):
            replica.start()
        wait_for(lambda: all(worker.is_ready() for worker in self.workers), START_SECONDS)
        wait_for(lambda: all(replica.client.get("/readyz").is_success for replica in self.replicas), START_SECONDS)
        return self

    def kill(self) -> None:
        for part in (*self.replicas, *self.workers):
            if not _is_down(part):
                part.kill()

    def submit(self, problem: dict[str, Any]) -> str:
        response = self.client.post("/v1/jobs", json=problem)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id: str, wait: float = 0) -> dict[str, Any]:
        return self.client.get(f"/v1/jobs/{job_id}", params={"wait": wait}).raise_for_status().json()

    def ended(self, job_id: str) -> dict[str, Any]:
        job = self.job(job_id, wait=55)
        assert job["finished_at"], job
        return job

    def iterating(self, job_id: str, attempt: int = 1) -> dict[str, Any]:
        """The job, once the given attempt has stored an iteration."""
        wait_for(lambda: self.job(job_id)["attempts"] == attempt, 60)
        before = self.job(job_id)["latest_iteration"]
        wait_for(lambda: self.job(job_id)["latest_iteration"] != before, 60)
        return self.job(job_id)

    def cancel(self, job_id: str) -> dict[str, Any]:
        return self.client.post(f"/v1/jobs/{job_id}/cancel").raise_for_status().json()

    def forget_all(self) -> None:
        for job in self.client.get("/v1/jobs").json()["jobs"]:
            self.client.delete(f"/v1/jobs/{job['id']}").raise_for_status()


def _is_down(part: Server | ClusterWorker) -> bool:
    return not hasattr(part, "process") or part.process.poll() is not None


@contextmanager
def _running(deployment: Deployment) -> Iterator[Deployment]:
    with ExitStack() as stack:
        for replica in deployment.replicas:
            stack.callback(replica.client.close)
        stack.callback(deployment.kill)
        yield deployment.start()


@contextmanager
def single_machine(directory: Path, **settings: object) -> Iterator[Deployment]:
    """One `grg serve` on SQLite, by default with two solver processes."""
    with _running(Deployment([Server(directory, **{"workers": 2, **SETTINGS, **settings})])) as deployment:
        yield deployment


@contextmanager
def cluster(directory: Path, database_url: str, **settings: object) -> Iterator[Deployment]:
    """Two replicas and two workers, on a Redis of their own."""
    with running_redis() as redis:
        settings = {**SETTINGS, "database_url": database_url, "broker_url": redis.url, **settings}
        replicas = [Server(directory, **settings) for _ in range(2)]
        workers = [ClusterWorker(directory, **settings) for _ in range(2)]
        with _running(Deployment(replicas, workers, redis)) as deployment:
            yield deployment
