"""Kombu's Redis transport, with acknowledgements that free the worker even when they cannot be delivered."""

from kombu.transport import redis, virtual


class _QoS(redis.QoS):  # type: ignore[misc]
    def ack(self, delivery_tag: str) -> None:
        """A worker with no free place does not read from Redis, so it would never learn that it must reconnect."""
        try:
            super().ack(delivery_tag)
        finally:
            virtual.QoS.ack(self, delivery_tag)


class _Channel(redis.Channel):  # type: ignore[misc]
    QoS = _QoS


class Transport(redis.Transport):  # type: ignore[misc]
    Channel = _Channel
