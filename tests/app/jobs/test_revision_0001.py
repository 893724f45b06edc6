"""Every later version must read what this one stored.

revision_0001/jobs.sqlite3 was left by a real service after kill -9, with a job in each state. answers.json is what
that service said of the jobs that had ended. Neither may ever be made again: a new revision adds a directory.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from app.jobs.sqlite import SQLITE_FILE
from tests.app.jobs.deployments import single_machine
from tests.support.streams import read_events

KEPT = Path(__file__).with_name("revision_0001")


def test_the_first_format_is_read_whole(tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copyfile(KEPT / "jobs.sqlite3", tmp_path / "data" / SQLITE_FILE)
    with closing(sqlite3.connect(tmp_path / "data" / SQLITE_FILE)) as database:
        (first_body,) = database.execute("SELECT body FROM job_problems ORDER BY job").fetchone()

    with single_machine(tmp_path, job_retention_seconds=1e12) as service:
        for kept in json.loads((KEPT / "answers.json").read_text(encoding="utf-8")):
            job = service.job(kept["job"]["id"])
            assert {name: job[name] for name in kept["job"]} == kept["job"]
            events = read_events(service.client.get(kept["job"]["events_url"]))
            assert [[event.id, event.name, event.data] for event in events] == kept["events"]

        ids = {job["title"]: job["id"] for job in service.client.get("/v1/jobs").json()["jobs"]}
        assert len(ids) == 6
        assert service.ended(ids["Waiting at the crash: α ≤ 3"])["result"]["x"] == pytest.approx([3])
        rerun = service.ended(ids["Running at the crash"])
        assert (rerun["state"], rerun["attempts"]) == ("finished", 2)
        repeat = service.client.post("/v1/jobs", content=first_body, headers={"Idempotency-Key": "tank-1"})
        assert repeat.json()["id"] == ids["Tank"]
