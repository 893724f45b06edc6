"""Carries a solve's events to one reader, at the reader's pace, without ever holding the solve up."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator
from contextlib import suppress

from app.errors import ApiError
from app.http.admission import Allowance
from app.http.streams import Event
from app.service import Service

# More than the default `limser`. A reader further behind than this loses the oldest, but never the result.
MOST_HELD_EVENTS = 16_384
_MOST_EVENTS_A_WRITE = 256
# An iteration's JSON and the objects around it.
_EVENT_BYTES = 400


class Relay:
    def __init__(self, service: Service, key: tuple[str, str], allowance: Allowance) -> None:
        """`key` is the owner and the id of the solve."""
        self._allowance = allowance
        self._service = service
        self._key = key
        self._held: deque[Event] = deque(maxlen=MOST_HELD_EVENTS)
        self._news = asyncio.Event()
        self._accepted = False

    async def batches(self, body: bytes) -> AsyncGenerator[list[Event], None]:
        """The first step raises if the problem is refused, and otherwise yields nothing. Closing stops the solve."""
        solving = asyncio.create_task(self._solve(body))
        solving.add_done_callback(lambda _: self._news.set())
        try:
            await self._news.wait()
            if solving.done() and (refusal := solving.result()):
                raise refusal
            yield []
            while self._held or not solving.done():
                if not self._held:
                    await self._wait_for_news()
                yield [self._held.popleft() for _ in range(min(len(self._held), _MOST_EVENTS_A_WRITE))]
        finally:
            solving.cancel()

    async def _solve(self, body: bytes) -> ApiError | None:
        """The error, if it comes before the stream has begun."""
        try:
            async with self._service.pool.reserve(owner=self._key[0]) as reservation:
                self._service.streams[self._key] = reservation
                answer = await reservation.solve(body, self._hold)
            self._cover(len(answer.result))
            self._held.append(Event("result", answer.result))
        except ApiError as error:
            if not self._accepted:
                return error
            self._held.append(Event("error", error.to_json()))
        finally:
            self._service.streams.pop(self._key, None)
        return None

    def _hold(self, batch: list[bytes]) -> None:
        self._accepted = True
        self._held.extend(Event("iteration", data) for data in batch)
        self._cover(0)
        self._news.set()

    def _cover(self, result_bytes: int) -> None:
        """Where memory is short, the iterations give way."""
        try:
            self._allowance.cover_answer(len(self._held) * _EVENT_BYTES + result_bytes)
        except ApiError:
            self._held.clear()
            self._allowance.cover_answer(result_bytes)

    async def _wait_for_news(self) -> None:
        self._news.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(self._service.settings.heartbeat_seconds):
                await self._news.wait()
