"""What the routes of one running service share."""

import asyncio
import time

from starlette.requests import Request

from app.keys import KeyRing
from app.metrics import Metrics
from app.settings import Settings
from app.workers.fork_server import ForkServer
from app.workers.pool import WorkerPool
from app.workers.reservation import Reservation


class Service:
    def __init__(self, settings: Settings, fork_server: ForkServer | None = None) -> None:
        self.settings = settings
        self.keys = KeyRing(key.get_secret_value() for key in settings.api_keys)
        self.metrics = Metrics()
        self.pool = WorkerPool(settings, self.metrics, fork_server)
        # Streamed solves that can be cancelled, by owner and id.
        self.streams: dict[tuple[str, str], Reservation] = {}
        self.draining = asyncio.Event()
        self._grace_ends = 0.0

    def drain(self) -> None:
        """Begin to shut down: take no new work, and give what has been taken the grace period."""
        if not self.draining.is_set():
            self.draining.set()
            self._grace_ends = time.monotonic() + self.settings.shutdown_grace_seconds
            self.pool.drain(self.settings.shutdown_grace_seconds)

    @property
    def grace_left(self) -> float:
        """Once draining, the seconds that running work still has."""
        return max(0.0, self._grace_ends - time.monotonic())


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def owner_of(request: Request) -> str:
    """Who is asking, or a 401. Call it, or use it as a dependency."""
    return service_of(request).keys.owner(request.headers.get("authorization"))
