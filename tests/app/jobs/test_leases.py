import asyncio

import pytest

from app.jobs import leases, store
from app.jobs.leases import Order
from app.jobs.records import JobState
from tests.app.jobs.submissions import submit

pytestmark = pytest.mark.anyio

EXPIRED = -1


async def test_each_job_is_claimed_once_and_the_oldest_first(database):
    ids = [(await submit(database)).id for _ in range(8)]

    first = await database.write(leases.claim, 10)
    others = await asyncio.gather(*(database.write(leases.claim, 10) for _ in range(12)))

    assert first.job_id == ids[0]
    assert sorted(lease.job_id for lease in others if lease) == sorted(ids[1:])


async def test_owners_take_turns(database):
    first, second, other = [await submit(database, owner=owner) for owner in ("a", "a", "b")]
    claimed = [await database.write(leases.claim, 10, turns) for turns in ([], ["a"], ["a", "b"])]
    assert [lease.job_id for lease in claimed] == [first.id, other.id, second.id]


async def test_a_runner_that_lost_its_lease_can_change_nothing(database):
    job = await submit(database)
    old = await database.write(leases.claim, EXPIRED)
    await database.write(leases.append_events, old, 0, [b"old"])
    assert await database.write(leases.recover, "Silence.", 3) == {job.id: JobState.QUEUED}
    new = await database.write(leases.claim, 10)

    await database.write(leases.append_events, old, 1, [b"stale"])
    assert await database.read(leases.order, old) is Order.ABANDON
    assert await database.write(leases.finish, old, JobState.FINISHED, 0, b"stale") is None
    assert await database.write(leases.fail, old, "stale") is None
    assert await database.write(leases.release, old, "stale", 1) is None

    await database.write(leases.append_events, new, new.event_count, [b"new"])
    assert await database.write(leases.finish, new, JobState.FINISHED, 0, b"first") is JobState.FINISHED
    assert await database.write(leases.finish, new, JobState.FINISHED, 0, b"second") is None
    assert await database.read(store.result, job.number) == b"first"
    assert await database.read(store.events_after, job.number, 0, 10) == [b"old", b"new"]


async def test_a_renewed_lease_is_not_taken_back(database):
    await submit(database)
    lease = await database.write(leases.claim, EXPIRED)
    await database.write(leases.renew, lease, 100)

    assert await database.write(leases.recover, "Silence.", 3) == {}
    assert await database.read(leases.order, lease) is Order.CONTINUE


async def test_a_repeated_batch_stores_no_event_twice(database):
    job = await submit(database)
    lease = await database.write(leases.claim, 10)
    batch = [b"%d" % number for number in range(600)]

    for size in (2, 2, 600):
        await database.write(leases.append_events, lease, 0, batch[:size])

    assert await database.read(store.events_after, job.number, 0, 1000) == batch
    assert (await database.read(store.find, job.id)).latest_iteration == b"599"


async def test_only_lost_attempts_count_towards_the_bound(database):
    job = await submit(database)
    states = []
    for cause in (None, "Died.", None, None, "Died again."):
        lease = await database.write(leases.claim, 10)
        states.append(await database.write(leases.release, lease, cause, 2))

    assert states == [JobState.QUEUED] * 4 + [JobState.FAILED]
    assert (await database.read(store.find, job.id)).reason.endswith("Died again.")


async def test_a_cancelled_job_is_not_tried_again(database):
    job = await submit(database)
    lease = await database.write(leases.claim, EXPIRED)
    await database.write(store.cancel, job.number)

    assert await database.read(leases.order, lease) is Order.CANCEL
    assert await database.write(leases.recover, "Silence.", 3) == {job.id: JobState.CANCELLED}
