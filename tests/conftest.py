from collections.abc import Iterator

import pytest

from tests.support.server import Server

# In a parallel run these start first, so that the quick tests fill the time at the end.
SLOW = ("tests/packaging/", "tests/app/jobs/", "tests/clients/", "tests/docs/", "tests/web/")


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    items.sort(key=lambda item: next((i for i, slow in enumerate(SLOW) if item.nodeid.startswith(slow)), len(SLOW)))


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """One service with two workers and default settings, for every test that leaves it as it found it."""
    with Server(tmp_path_factory.mktemp("server"), workers=2) as running:
        yield running
