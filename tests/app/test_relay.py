"""A real worker, and a reader who does not read."""

import asyncio
import json

from app import relay
from app.http.admission import Allowance, Usage
from app.quota import Quota
from app.service import Service
from app.settings import Settings
from tests.support.problems import endless, valley


def test_a_reader_who_lags_holds_up_nothing_and_loses_only_old_iterations(monkeypatch):
    monkeypatch.setattr(relay, "MOST_HELD_EVENTS", 5)

    async def scenario():
        service = Service(Settings(workers=1))
        allowance = Allowance(Usage(Quota(2**30)), None)
        async with service.pool:
            lagging = relay.Relay(service, ("owner", "id"), allowance).batches(json.dumps(valley(50)).encode())
            await anext(lagging)
            # With one worker, this returns only once the first solve is over.
            await service.pool.validate(json.dumps(endless()).encode())
            return [event async for batch in lagging for event in batch]

    *iterations, result = asyncio.run(scenario())
    count = json.loads(result.data)["statistics"]["iterations"]
    assert count > 10
    assert [json.loads(event.data)["iteration"] for event in iterations] == list(range(count - 3, count + 1))
