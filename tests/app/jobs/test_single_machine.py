"""What needs a service with settings, or a disk, of its own."""

import resource
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import psutil
import pytest

from app.jobs.sqlite import SQLITE_FILE
from tests.app.jobs.deployments import OTHER_KEY, single_machine
from tests.support.problems import TANK, TRIVIAL, endless
from tests.support.server import GRG, environment, wait_for

on_one_machine = pytest.mark.parametrize("service", ["single"], indirect=True)


def files_in(directory):
    return {path.name: path.read_bytes() for path in directory.iterdir() if not path.name.endswith("-shm")}


@on_one_machine
def test_a_plain_solve_writes_nothing(service):
    directory = service.replicas[0].settings["data_dir"]
    before = files_in(directory)

    assert service.client.post("/v1/solve", json=TANK).json()["inform"] == 0
    assert files_in(directory) == before


@on_one_machine
def test_a_locked_database_does_not_block_the_event_loop(service):
    server = service.replicas[0]
    with closing(sqlite3.connect(server.settings["data_dir"] / SQLITE_FILE)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(httpx.ReadTimeout):
            server.client.post("/v1/jobs", json=TRIVIAL, timeout=0.3)

        assert server.client.post("/v1/solve", json=TRIVIAL, timeout=20).json()["inform"] == 0


@on_one_machine
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit the file sizes of a running process")
def test_a_disk_that_takes_no_more_gives_503_and_loses_nothing(service):
    server = service.replicas[0]
    finished = service.ended(service.submit(TANK))
    running = service.submit(endless(time_limit=1))
    wait_for(lambda: service.job(running)["state"] == "running")
    solves = server.metric('grg_solves_total{inform="10"}')
    process = psutil.Process(server.process.pid)
    usual = process.rlimit(resource.RLIMIT_FSIZE)

    process.rlimit(resource.RLIMIT_FSIZE, (0, usual[1]))
    try:
        refused = server.client.post("/v1/jobs", json=TRIVIAL)
        assert (refused.status_code, refused.headers["Retry-After"]) == (503, "1")
        assert server.client.post("/v1/solve", json=TRIVIAL).json()["inform"] == 0
        assert service.job(finished["id"]) == finished
        wait_for(lambda: server.metric('grg_solves_total{inform="10"}') > solves)
    finally:
        process.rlimit(resource.RLIMIT_FSIZE, usual)

    assert [service.ended(running)[name] for name in ("inform", "attempts")] == [10, 1]
    assert service.ended(service.submit(TRIVIAL))["inform"] == 0
    with closing(sqlite3.connect(server.settings["data_dir"] / SQLITE_FILE)) as database:
        assert database.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_a_job_ends_within_the_grace_period_loses_its_token_with_its_key_and_expires(tmp_path):
    with single_machine(tmp_path, workers=1, shutdown_grace_seconds=30, root_path="/grg") as service:
        server = service.replicas[0]
        accepted = server.client.post("/v1/jobs", json=endless(time_limit=1))
        job = accepted.json()
        assert accepted.headers["Location"] == f"/grg/v1/jobs/{job['id']}"
        wait_for(lambda: service.job(job["id"])["state"] == "running")

        assert server.stop() == 0
        with closing(sqlite3.connect(tmp_path / "data" / SQLITE_FILE)) as database:
            assert database.execute("SELECT state, inform FROM jobs").fetchall() == [("finished", 10)]

        server.settings |= {"api_keys": OTHER_KEY}
        server.start()
        assert server.client.get(job["events_url"]).status_code == 401

        server.kill()
        server.settings |= {"job_retention_seconds": 0.001}
        server.start()
        wait_for(lambda: server.client.get(job["events_url"]).status_code == 404)


def test_an_unusable_data_directory_is_named_at_start(tmp_path):
    (tmp_path / "file").touch()
    settings = environment(data_dir=tmp_path / "file", port=0, workers=1)

    finished = subprocess.run([*GRG, "serve"], env=settings, capture_output=True, text=True, timeout=60)

    assert finished.returncode != 0
    assert "GRG_DATA_DIR" in finished.stderr
    assert "Traceback" not in finished.stderr
