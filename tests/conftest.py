from collections.abc import Iterator

import pytest

from tests.support.server import Server


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """One service with two workers and default settings, for every test that leaves it as it found it."""
    with Server(tmp_path_factory.mktemp("server"), workers=2) as running:
        yield running
