"""The order in which workers serve those who wait."""

import asyncio

from app.settings import Settings
from app.workers.pool import WorkerPool


def test_requests_go_before_jobs_unless_no_job_has_a_worker():
    async def order(pool, *, a_job_is_running):
        served = []

        async def take_turn(name):
            async with pool.reserve(background=name == "job"):
                served.append(name)

        async with pool.reserve(background=a_job_is_running):
            async with pool.reserve():
                turns = asyncio.gather(*map(take_turn, ["early request", "job", "late request"]))
                await asyncio.sleep(0)
            await turns
        return served

    async def scenario():
        async with WorkerPool(Settings(workers=2)) as pool:
            return await order(pool, a_job_is_running=True), await order(pool, a_job_is_running=False)

    assert asyncio.run(scenario()) == (
        ["early request", "late request", "job"],
        ["early request", "job", "late request"],
    )
