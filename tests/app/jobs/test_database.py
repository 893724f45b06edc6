import asyncio
import shutil
import ssl
from contextlib import AsyncExitStack

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pydantic import ValidationError

from app.errors import StartupError
from app.jobs import store, tables
from app.jobs.database import StorageError, open_database
from app.jobs.engines import SQLITE_FILE, tls_context
from app.jobs.settings import JobSettings
from tests.app.jobs.submissions import submit

pytestmark = pytest.mark.anyio


async def refusal(settings):
    with pytest.raises(StartupError) as caught:
        async with open_database(settings):
            pass
    return str(caught.value)


async def test_the_migrations_make_the_declared_tables(database):
    def differences(connection):
        return compare_metadata(MigrationContext.configure(connection), tables.metadata)

    assert await database.read(differences) == []


async def test_several_starters_migrate_one_database_at_once(settings):
    async with AsyncExitStack() as stack:
        databases = await asyncio.gather(*(stack.enter_async_context(open_database(settings)) for _ in range(6)))
        job = await submit(databases[0])

        assert [await database.read(store.find, job.id) for database in databases] == [job] * 6


async def test_a_database_of_a_later_version_is_refused(database, settings):
    await database.write(sa.Connection.exec_driver_sql, "UPDATE alembic_version SET version_num = '9999'")

    assert "later version" in await refusal(settings)


async def test_a_job_that_would_leave_the_disk_no_spare_room_is_refused(tmp_path):
    async with open_database(JobSettings(data_dir=tmp_path)) as database:
        await database.require_room(1000)
        with pytest.raises(StorageError) as caught:
            await database.require_room(shutil.disk_usage(tmp_path).free)

    assert caught.value.status == 503


async def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path):
    (tmp_path / SQLITE_FILE).write_text("somebody's notes")

    message = await refusal(JobSettings(data_dir=tmp_path))

    assert "GRG_DATA_DIR" in message
    assert "not a database" in message
    assert (tmp_path / SQLITE_FILE).read_text() == "somebody's notes"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("_absent", "does not exist"),
        ("?sslmode=require", "refuses SSL"),
        ("?sslmode=always", "sslmode must be"),
        ("?colour=red", "not colour"),
    ],
)
async def test_a_postgresql_url_that_fails_is_explained_without_its_password(postgresql, query, cause):
    url = postgresql.new_database().replace("grg@", "grg:hunter2@") + query

    message = await refusal(JobSettings(database_url=url))

    assert cause in message
    assert "hunter2" not in message


def test_the_verifying_ssl_modes_verify():
    authority, full = tls_context("verify-ca", None), tls_context("verify-full", None)

    assert (authority.verify_mode, authority.check_hostname) == (ssl.CERT_REQUIRED, False)
    assert (full.verify_mode, full.check_hostname) == (ssl.CERT_REQUIRED, True)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"broker_url": "redis://:hunter2@localhost"}, "needs GRG_DATABASE_URL"),
        ({"broker_url": "amqp://:hunter2@localhost"}, "redis://"),
        ({"database_url": "mysql://grg:hunter2@localhost"}, "postgresql://"),
    ],
)
def test_urls_that_cannot_work_are_refused_without_quoting_them(given, cause):
    with pytest.raises(ValidationError, match=cause) as caught:
        JobSettings(**given)

    assert "hunter2" not in str(caught.value)
