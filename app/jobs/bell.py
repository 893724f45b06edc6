"""A way to cut a polling loop's sleep short."""

import asyncio
from contextlib import suppress


class Bell:
    """For one listener. A ring while it is busy ends its next wait at once, so none is missed."""

    def __init__(self) -> None:
        self._rung = asyncio.Event()

    def ring(self) -> None:
        self._rung.set()

    async def wait(self, seconds: float | None) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._rung.wait()
        self._rung.clear()
