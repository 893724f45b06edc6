"""A way to cut a polling loop's sleep short."""

import asyncio
from contextlib import suppress


class Wakeup:
    """For one listener. A call while the listener is busy ends its next wait at once, so none is missed."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def set(self) -> None:
        self._event.set()

    async def wait(self, seconds: float | None) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._event.wait()
        self._event.clear()
