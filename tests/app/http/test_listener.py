"""Accepting connections."""

import asyncio
import socket

import pytest

from app.http.listener import Listener


class Known(asyncio.Protocol):
    def __init__(self, connections):
        self._connections = connections

    def connection_made(self, transport):
        self.transport = transport
        self._connections.add(self)

    def enforce_deadlines(self, now):
        pass


@pytest.mark.parametrize("turns", range(6))
def test_no_connection_opens_after_a_stop_where_a_shutdown_would_miss_it(turns):
    async def open_at_the_stop_and_later(listening):
        connections = set()
        listener = Listener(listening, 10, lambda idle: Known(connections), connections)
        listener.start()
        for _ in range(turns):
            await asyncio.sleep(0)
        await listener.stop()
        at_the_stop = len(connections)
        await asyncio.sleep(0.01)
        for connection in connections:
            connection.transport.close()
        return at_the_stop, len(connections)

    with socket.create_server(("127.0.0.1", 0)) as listening, socket.create_connection(listening.getsockname()):
        at_the_stop, later = asyncio.run(open_at_the_stop_and_later(listening))
    assert at_the_stop == later
