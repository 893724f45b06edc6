"""`grg serve`: the socket, the signals and the HTTP server."""

import ipaddress
import math
import signal
import socket

import structlog
import uvicorn

from app.application import create_application
from app.errors import StartupError
from app.service import Service
from app.settings import Settings
from app.workers.fork_server import ForkServer

log = structlog.get_logger()

# After the grace period, solves are told to stop; this is for their results to be written and read.
_LAST_WORDS_SECONDS = 3
# Longer than proxies keep an idle connection, so that they never reuse one just as it closes.
_KEEP_ALIVE_SECONDS = 75


class _Server(uvicorn.Server):
    def __init__(self, service: Service) -> None:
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

    async def serve(self, sockets: list[socket.socket] | None = None) -> None:
        # Uvicorn would swallow the reason for a failed start, and skip the clean-up after a second Ctrl-C.
        async with self._app.router.lifespan_context(self._app):
            await super().serve(sockets)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        log.info("shutting down", grace_seconds=self._service.settings.shutdown_grace_seconds)
        self._service.drain()
        await super().shutdown(sockets)


def serve(settings: Settings, fork_server: ForkServer) -> int:
    with _listen(settings.host, settings.port) as listener:
        announce(settings, *listener.getsockname()[:2])
        server = _Server(Service(settings, fork_server))
        # Uvicorn raises the signal again once it has shut down. That is a clean end, not a death.
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, server.handle_exit)
        server.run([listener])
    return 0


def announce(settings: Settings, address: str, port: int) -> None:
    host = f"[{address}]" if ":" in address else address
    log.info("listening", url=f"http://{host}:{port}{settings.root_path}/", workers=settings.workers)
    log.info("warming up; the first start after installing also compiles the solver, which takes a while")
    if not settings.api_keys and not ipaddress.ip_address(address).is_loopback:
        log.warning("no API keys: anyone who can reach this address can use the service; set GRG_API_KEYS")


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, dualstack_ipv6=host == "::")
    except (OSError, ValueError) as error:
        raise StartupError(f"cannot listen on {host} port {port}: {error}") from None
