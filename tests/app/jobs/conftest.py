import pytest

from app.jobs.database import open_database
from app.jobs.settings import JobSettings
from tests.app.jobs.backing import require_cluster, running_postgresql
from tests.app.jobs.deployments import cluster, single_machine


@pytest.fixture(scope="module")
def anyio_backend():
    return "asyncio"


@pytest.fixture(scope="package")
def postgresql():
    require_cluster()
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


@pytest.fixture(scope="package")
def shared_single(tmp_path_factory):
    with single_machine(tmp_path_factory.mktemp("single")) as deployment:
        yield deployment


@pytest.fixture(scope="package")
def shared_cluster(tmp_path_factory, postgresql):
    with cluster(tmp_path_factory.mktemp("cluster"), postgresql.new_database()) as deployment:
        yield deployment


@pytest.fixture(params=["single", "cluster"])
def service(request):
    """Each back end, with no jobs. Either runs two jobs at a time."""
    deployment = request.getfixturevalue(f"shared_{request.param}").start()
    yield deployment
    deployment.start().forget_all()
