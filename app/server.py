"""`grg serve`: the socket, the signals and the HTTP server."""

import ipaddress
import math
import signal
import socket
from functools import partial
from typing import Any

import structlog
import uvicorn

from app.application import create_application
from app.errors import StartupError
from app.http.connection import Connection
from app.http.listener import Listener
from app.machine import allow_open_files, return_large_blocks
from app.service import Service
from app.settings import Settings
from app.workers.fork_server import ForkServer

log = structlog.get_logger()

# After the grace period, solves are told to stop; this is for their results to be written and read.
_LAST_WORDS_SECONDS = 3
# Longer than proxies keep an idle connection, so that they never reuse one just as it closes.
_KEEP_ALIVE_SECONDS = 75
_BACKLOG = 4096
# Beyond the requests in progress, so that one more can be refused in words, and a probe answered.
_SPARE_CONNECTIONS = 64
# The database, the broker, the log and the playground's files.
_OTHER_FILES = 96


class _Server(uvicorn.Server):
    def __init__(self, service: Service, listening: socket.socket, capacity: int) -> None:
        self._app = create_application(service)
        config = uvicorn.Config(
            self._app,
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            ws="none",
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=math.ceil(service.settings.shutdown_grace_seconds) + _LAST_WORDS_SECONDS,
        )
        super().__init__(config)
        self._service = service
        self._listening = listening
        self._capacity = capacity

    async def serve(self, sockets: list[socket.socket] | None = None) -> None:
        # Uvicorn would swallow the reason for a failed start, and skip the clean-up after a second Ctrl-C.
        async with self._app.router.lifespan_context(self._app):
            await super().serve(sockets)

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets=[])
        shared: dict[str, Any] = {"config": self.config, "server_state": self.server_state, "app_state": {}}
        connect = partial(Connection, self._service.settings, **shared)
        self._listener = Listener(self._listening, self._capacity, connect, self.server_state.connections)
        self._listener.start()

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        log.info("shutting down", grace_seconds=self._service.settings.shutdown_grace_seconds)
        self._service.drain()
        await self._listener.stop()
        await super().shutdown(sockets)


def serve(settings: Settings, fork_server: ForkServer) -> int:
    with _listen(settings.host, settings.port) as listening:
        announce(settings, *listening.getsockname()[:2])
        return_large_blocks()
        settings, capacity = _fit_open_files(settings)
        server = _Server(Service(settings, fork_server), listening, capacity)
        # Uvicorn raises the signal again once it has shut down. That is a clean end, not a death.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        server.run()
    return 0


def announce(settings: Settings, address: str, port: int) -> None:
    host = f"[{address}]" if ":" in address else address
    log.info("listening", url=f"http://{host}:{port}{settings.root_path}/", workers=settings.workers)
    log.info("warming up; the first start after installing also compiles the solver, which takes a while")
    if not settings.api_keys and not ipaddress.ip_address(address).is_loopback:
        log.warning("no API keys: anyone who can reach this address can use the service; set GRG_API_KEYS")


def _fit_open_files(settings: Settings) -> tuple[Settings, int]:
    """Settings with no more connections than there are files for, and how many sockets may then be open."""
    # A worker takes a socket and a shared page.
    others = _OTHER_FILES + 2 * (settings.workers + 2)
    stretch = 1 + settings.reserved_share if settings.api_keys else 1
    spare = _SPARE_CONNECTIONS + len(settings.api_keys)
    wanted = math.ceil(settings.max_connections * stretch) + spare
    capacity = allow_open_files(wanted + others) - others
    if capacity < wanted:
        most = int((capacity - spare) / stretch)
        if most < 1:
            raise StartupError(f"only {capacity + others} files may be open, which is too few; raise `ulimit -n`")
        log.info("GRG_MAX_CONNECTIONS is lowered to fit the limit on open files", max_connections=most)
        settings = settings.model_copy(update={"max_connections": most})
    return settings, capacity


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, dualstack_ipv6=host == "::", backlog=_BACKLOG)
    except (OSError, ValueError) as error:
        raise StartupError(f"cannot listen on {host} port {port}: {error}") from None
