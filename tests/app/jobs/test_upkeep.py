import pytest
from prometheus_client import CollectorRegistry

from app.jobs import leases, store
from app.jobs.metrics import QueueMetrics
from app.jobs.records import JobState
from app.jobs.upkeep import Upkeep
from tests.app.jobs.submissions import submit

pytestmark = pytest.mark.anyio


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
async def test_a_start_takes_back_running_jobs_only_if_no_other_service_uses_the_file(database, settings):
    upkeep = Upkeep(database, settings, QueueMetrics(CollectorRegistry()))
    job = await submit(database)

    async with upkeep.using_sqlite():
        await database.write(leases.claim, 3600)
        async with upkeep.using_sqlite():
            assert (await database.read(store.find, job.id)).state is JobState.RUNNING

    async with upkeep.using_sqlite():
        assert (await database.read(store.find, job.id)).state is JobState.QUEUED
