import asyncio
import time

import pytest
import sqlalchemy as sa

from app.errors import ApiError
from app.jobs import leases, store, tables
from app.jobs.records import JobState
from tests.app.jobs.submissions import submit

pytestmark = pytest.mark.anyio


async def test_a_job_comes_back_as_it_went_in(database):
    title, problem = "'); DROP TABLE jobs; \0 α 😀", bytes(range(256))
    job = await submit(database, problem, title=title)

    assert await database.read(store.find, job.id) == job
    assert (job.title, job.state, job.attempts) == (title, JobState.QUEUED, 0)
    assert job.created_at == pytest.approx(time.time(), abs=60)
    assert (await database.write(leases.claim, 10)).problem == problem


async def test_simultaneous_submissions_with_one_key_make_one_job(database):
    jobs = await asyncio.gather(*(submit(database, key="k") for _ in range(10)))

    assert len({job.id for job in jobs}) == 1
    assert (await submit(database, key="k", owner="another")).id != jobs[0].id
    with pytest.raises(ApiError, match="Idempotency-Key"):
        await submit(database, b"[]", key="k")


async def test_simultaneous_submissions_do_not_overfill_the_queue(database):
    first = await submit(database, key="k")
    outcomes = await asyncio.gather(*(submit(database, max_queued=4) for _ in range(10)), return_exceptions=True)

    assert sum(isinstance(outcome, ApiError) and outcome.status == 429 for outcome in outcomes) == 7
    assert await submit(database, key="k", max_queued=4) == first


async def test_deleting_leaves_no_row_and_does_not_free_the_number(database):
    job = await submit(database)
    lease = await database.write(leases.claim, 10)
    await database.write(leases.append_events, lease, 0, [b"1"])
    await database.write(leases.finish, lease, JobState.FINISHED, 0, b"result")

    await database.write(store.delete, job.number)

    for table in tables.metadata.sorted_tables:
        assert await database.read(sa.Connection.scalar, sa.select(sa.func.count()).select_from(table)) == 0
    assert (await submit(database)).number > job.number


async def test_only_jobs_that_ended_long_enough_ago_expire(database):
    running, ended, waiting = [await submit(database) for _ in range(3)]
    await database.write(leases.claim, 10)
    await database.write(store.cancel, ended.number)
    await asyncio.sleep(0.01)

    assert await database.write(store.expire, 1000, 10) == 0
    assert await database.write(store.expire, 0.001, 10) == 1
    assert [job.id for job in await database.read(store.page, "", (), None, 10)] == [waiting.id, running.id]
