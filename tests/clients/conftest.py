from collections.abc import Iterator

import pytest

from tests.support.server import Server, environment, free_port

KEY = "a-key-for-the-clients"


@pytest.fixture(scope="package")
def page_origin() -> str:
    """Where the browser example is served from."""
    return f"http://127.0.0.1:{free_port()}"


@pytest.fixture(scope="package")
def keyed_server(tmp_path_factory: pytest.TempPathFactory, page_origin: str) -> Iterator[Server]:
    with Server(tmp_path_factory.mktemp("keyed"), api_keys=KEY, cors_origins=page_origin) as running:
        yield running


@pytest.fixture
def client_environment(keyed_server: Server) -> dict[str, str]:
    return environment(url=keyed_server.url, api_key=KEY)
