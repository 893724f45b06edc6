"""Transactions, run on threads so that the event loop never waits for a disk or a database server."""

import asyncio
import shutil
import time
from collections.abc import AsyncIterator, Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar

import sqlalchemy as sa
import structlog
from alembic import command
from alembic.config import Config
from alembic.util import CommandError

from app.errors import ApiError, StartupError
from app.jobs.postgresql import BEGIN_WRITING, postgresql_engine
from app.jobs.settings import POSTGRESQL_SCHEMES, JobSettings
from app.jobs.sqlite import SQLITE_FILE, sqlite_engine
from app.jobs.tables import metadata

P = ParamSpec("P")
T = TypeVar("T")

log = structlog.get_logger()

_THREADS = 3
# Everything that failed tries again at once, so an outage would otherwise flood the log.
_QUIET_SECONDS = 10
_SPARE_BYTES = 64 * 2**20
_ADVISORY_LOCK = int.from_bytes(b"grg-jobs")
_VERSION_TABLE = "grg_alembic_version"


class StorageError(ApiError):
    """The transaction failed. The `cause` may name hosts and paths, so it is for the log and not for clients."""

    def __init__(self, cause: str) -> None:
        super().__init__(503, "The job database cannot be used just now: its disk may be full, or its server away.")
        self.cause = cause


class Database:
    """Runs functions of a connection, each in a transaction of its own."""

    def __init__(self, settings: JobSettings) -> None:
        self._engine = _create_engine(settings)
        self.url = self._engine.url
        self.is_sqlite = self._engine.dialect.name == "sqlite"
        self._begin_reading, self._begin_writing = (
            ("BEGIN", "BEGIN IMMEDIATE") if self.is_sqlite else ("", BEGIN_WRITING)
        )
        self._readers = ThreadPoolExecutor(_THREADS, "job-reader")
        # SQLite has one writer at a time, and a queue is faster than its way of sleeping and trying again.
        self._writers = ThreadPoolExecutor(1 if self.is_sqlite else _THREADS, "job-writer")
        self._reading: dict[Hashable, asyncio.Task[Any]] = {}
        self._quiet_until = 0.0

    async def read(self, work: Callable[Concatenate[sa.Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        task = partial(self._transact, self._begin_reading, lambda connection: work(connection, *args, **kwargs))
        return await asyncio.get_running_loop().run_in_executor(self._readers, task)

    async def read_fixed(self, work: Callable[..., T], *args: Hashable) -> T:
        """For what never changes once stored: all who ask while it is being read share that read, and its memory."""
        key = (work, *args)
        if not (reading := self._reading.get(key)):
            reading = self._reading[key] = asyncio.create_task(self.read(work, *args))
            # Asking for the exception marks it as seen, in case every reader has left.
            reading.add_done_callback(lambda _: self._reading.pop(key).cancelled() or reading.exception())
        shared: T = await asyncio.shield(reading)
        return shared

    async def write(self, work: Callable[Concatenate[sa.Connection, P], T], *args: P.args, **kwargs: P.kwargs) -> T:
        task = partial(self._transact, self._begin_writing, lambda connection: work(connection, *args, **kwargs))
        return await asyncio.get_running_loop().run_in_executor(self._writers, task)

    async def require_room(self, size: int) -> None:
        """Refuse before SQLite's disk is quite full, since finishing a job, and even deleting one, takes space."""
        if self.is_sqlite:
            await self.read(lambda _: self._check_disk(size))

    def close(self) -> None:
        self._readers.shutdown()
        self._writers.shutdown()
        self._engine.dispose()

    def _transact(self, begin: str, work: Callable[[sa.Connection], T]) -> T:
        try:
            with self._engine.begin() as connection:
                if begin:
                    connection.exec_driver_sql(begin)
                return work(connection)
        except sa.exc.DBAPIError as error:
            raise self._failure(_driver_message(error)) from error
        except OSError as error:
            raise self._failure(str(error)) from error

    def _check_disk(self, size: int) -> None:
        disk = shutil.disk_usage(str(self.url.database))
        # Twice, because a value is written to the log first and to the file afterwards.
        if disk.free - 2 * size < min(_SPARE_BYTES, disk.total // 4):
            raise self._failure(f"its disk has only {disk.free:,} bytes free")

    def _failure(self, cause: str) -> StorageError:
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _QUIET_SECONDS
            log.error("the job database failed", cause=cause)
        return StorageError(cause)


@asynccontextmanager
async def open_database(settings: JobSettings) -> AsyncIterator[Database]:
    """The job database, created or migrated to the current format."""
    setting = "GRG_DATABASE_URL" if settings.database_url else f"GRG_DATA_DIR ({settings.data_dir})"
    failure = f"cannot open the job database in {setting}"
    try:
        database = await asyncio.to_thread(Database, settings)
    except (OSError, ValueError, sa.exc.ArgumentError) as error:
        raise StartupError(f"{failure}: {error}") from error
    try:
        try:
            await database.write(_migrate)
        except StorageError as error:
            raise StartupError(f"{failure}: {error.cause}") from error
        yield database
    finally:
        await asyncio.to_thread(database.close)


def take_turns(connection: sa.Connection) -> None:
    """Wait for other transactions that called this, in any process. SQLite's writers take turns anyway."""
    if connection.dialect.name == "postgresql":
        connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_ADVISORY_LOCK)))


def _create_engine(settings: JobSettings) -> sa.Engine:
    # Parameters hold formulas, which must not reach a log by way of an exception.
    options = {"hide_parameters": True, "pool_size": 2 * _THREADS}
    if not settings.database_url:
        return sqlite_engine(
            sa.URL.create("sqlite", database=str(settings.data_dir.expanduser() / SQLITE_FILE)), **options
        )
    url = settings.database_url.get_secret_value()
    if url.startswith(POSTGRESQL_SCHEMES):
        return postgresql_engine(url, **options)
    return sqlite_engine(sa.make_url(url), **options)


def _migrate(connection: sa.Connection) -> None:
    take_turns(connection)
    config = Config(attributes={"connection": connection, "version_table": _version_table(connection)})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    try:
        command.upgrade(config, "head")
    except CommandError as error:
        raise StorageError(f"it was written by a later version of grg-service ({error})") from error


def _version_table(connection: sa.Connection) -> str:
    """Alembic's usual table may be another application's. It is ours only in a database that release 0.1.0 made."""
    has_table = sa.inspect(connection).has_table
    if has_table(_VERSION_TABLE):
        return _VERSION_TABLE
    taken = [name for name in metadata.tables if has_table(name)]
    if len(taken) == len(metadata.tables) and has_table("alembic_version"):
        return "alembic_version"
    if taken:
        raise StorageError(
            f"another application has a table named {taken[0]}; give grg a database or schema of its own"
        )
    return _VERSION_TABLE


def _driver_message(error: sa.exc.DBAPIError) -> str:
    # After its first line, a message of the server may quote stored values.
    primary = getattr(getattr(error.orig, "diag", None), "message_primary", None)
    return primary or " ".join(str(error.orig).split())
