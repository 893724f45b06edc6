import asyncio

import pytest

from app.errors import ApiError
from app.settings import Settings
from app.workers.fork_server import ForkServer
from app.workers.pool import WorkerPool


class Barren(ForkServer):
    """As a broken installation would be: no worker ever answers."""

    def fork(self, *descriptors):
        pass


def test_a_request_fails_rather_than_waits_for_a_worker_that_cannot_start():
    async def scenario():
        async with WorkerPool(Settings(workers=1), fork_server=Barren()) as pool:
            with pytest.raises(ApiError, match="No worker process could be started") as refusal:
                await pool.solve(b"{}")
            return refusal.value.status, pool.ready, pool.broken

    assert asyncio.run(scenario()) == (503, False, True)
