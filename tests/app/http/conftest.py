import pytest

from tests.support.server import Server


@pytest.fixture(scope="session")
def strict(tmp_path_factory):
    """Two keys, short deadlines, small queues and few files. Its client sends the key `first`."""
    with Server(
        tmp_path_factory.mktemp("strict"),
        wrapper=["sh", "-c", 'ulimit -n 256 && exec "$@"', "sh"],
        api_keys="first,second",
        max_body_bytes=2**20,
        max_buffered_bytes=15 * 2**20,
        max_header_bytes=2000,
        max_header_seconds=1,
        max_upload_seconds=2,
        max_write_seconds=3,
        max_waiting_requests=2,
        max_queued_jobs=2,
        heartbeat_seconds=0.2,
    ) as running:
        running.client.headers["Authorization"] = "Bearer first"
        yield running
