import asyncio
import shutil
from contextlib import AsyncExitStack, closing

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pydantic import ValidationError

from app.errors import StartupError
from app.jobs import store, tables
from app.jobs.database import Database, StorageError, open_database
from app.jobs.settings import JobSettings
from app.jobs.sqlite import SQLITE_FILE
from tests.app.jobs.submissions import submit

pytestmark = pytest.mark.anyio


async def refusal(settings):
    with pytest.raises(StartupError) as caught:
        async with open_database(settings):
            pass
    return str(caught.value)


async def test_the_migrations_make_the_declared_tables(database):
    def differences(connection):
        return compare_metadata(
            MigrationContext.configure(connection, opts={"version_table": "grg_alembic_version"}), tables.metadata
        )

    assert await database.read(differences) == []


async def test_several_starters_migrate_one_database_at_once(settings):
    async with AsyncExitStack() as stack:
        databases = await asyncio.gather(*(stack.enter_async_context(open_database(settings)) for _ in range(6)))
        job = await submit(databases[0])

        assert [await database.read(store.find, job.id) for database in databases] == [job] * 6


async def test_a_database_of_a_later_version_is_refused(database, settings):
    await database.write(sa.Connection.exec_driver_sql, "UPDATE grg_alembic_version SET version_num = '9999'")

    assert "later version" in await refusal(settings)


async def execute(settings, *statements):
    """On the database as it is, without migrating it."""
    with closing(Database(settings)) as database:
        for statement in statements:
            rows = await database.write(
                lambda c, text: (done := c.exec_driver_sql(text)).returns_rows and done.all(), statement
            )
    return rows


@pytest.mark.parametrize("theirs", ["0001", "3f2a9c"])
async def test_the_migrations_of_another_application_are_left_alone(settings, theirs):
    await execute(
        settings, "CREATE TABLE alembic_version (version_num TEXT)", f"INSERT INTO alembic_version VALUES ('{theirs}')"
    )
    for _ in range(2):
        async with open_database(settings) as database:
            await submit(database)

    assert await execute(settings, "SELECT * FROM alembic_version") == [(theirs,)]


async def test_a_database_that_keeps_its_revision_as_the_first_release_did_opens(database, settings):
    job = await submit(database)
    await execute(settings, "ALTER TABLE grg_alembic_version RENAME TO alembic_version")

    async with open_database(settings) as again:
        assert await again.read(store.find, job.id) == job


async def test_a_table_of_another_application_is_named(settings):
    await execute(settings, "CREATE TABLE jobs (wage INTEGER)")

    assert "another application has a table named jobs" in await refusal(settings)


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
