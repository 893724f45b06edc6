"""Noticing that a client has gone while its answer is still being worked out."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from starlette.requests import ClientDisconnect
from starlette.types import Receive

from app.errors import ApiError

# Most requests are over by then, and never pay for a second task.
_UNWATCHED_SECONDS = 0.02


@asynccontextmanager
async def until_hang_up(receive: Receive) -> AsyncIterator[None]:
    """Cancel the block and raise `ClientDisconnect` if the client hangs up. Read the body first."""
    watchers: list[asyncio.Task[None]] = []

    async def watch() -> None:
        # A route that wants no body has nobody else to end one that breaks a limit.
        with suppress(ApiError):
            while (await receive())["type"] != "http.disconnect":
                pass
        deadline.reschedule(0)

    loop = asyncio.get_running_loop()
    timer = loop.call_later(_UNWATCHED_SECONDS, lambda: watchers.append(loop.create_task(watch())))
    try:
        async with asyncio.timeout(None) as deadline:
            yield
    except TimeoutError:
        if deadline.expired():
            raise ClientDisconnect from None
        raise
    finally:
        timer.cancel()
        for watcher in watchers:
            watcher.cancel()
