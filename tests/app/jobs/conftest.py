import pytest

from app.jobs.database import open_database
from app.jobs.settings import JobSettings
from tests.app.jobs.backing import missing_for_cluster, running_postgresql


@pytest.fixture(scope="module")
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="session")
def postgresql():
    if reason := missing_for_cluster():
        pytest.skip(reason)
    with running_postgresql() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def settings(request, tmp_path):
    """Settings that lead to an empty database of each kind."""
    if request.param == "sqlite":
        return JobSettings(data_dir=tmp_path / "data")
    return JobSettings(database_url=request.getfixturevalue("postgresql").new_database())


@pytest.fixture
async def database(settings):
    async with open_database(settings) as opened:
        yield opened
