from collections.abc import Iterator

import pytest

from tests.support.server import Server


@pytest.fixture(scope="session")
def guarded(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """One worker, keys, a prefix and tight limits. Its client sends the first key."""
    with Server(
        tmp_path_factory.mktemp("guarded"),
        api_keys="first-secret,second-secret",
        cors_origins="https://app.example",
        root_path="/grg",
        max_body_bytes=500_000,
        max_buffered_bytes=800_000,
        max_upload_pause_seconds=2,
        max_variables=30_000,
        max_worker_bytes=600 * 2**20,
        max_waiting_requests=1,
        stop_grace_seconds=0.3,
        heartbeat_seconds=0.1,
    ) as running:
        running.client.headers["Authorization"] = "Bearer first-secret"
        yield running
