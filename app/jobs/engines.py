"""SQLAlchemy engines for SQLite and PostgreSQL, set up so that a commit is durable."""

import fcntl
import os
import sqlite3
import ssl
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from app.jobs.settings import JobSettings

SQLITE_FILE = "jobs.sqlite3"
_PATIENCE_SECONDS = 30
_SQLITE_PRAGMAS = (
    "synchronous = FULL",  # In WAL mode anything less can lose the last commits to a power cut.
    "wal_autocheckpoint = 256",  # A short log needs little free space to be folded into the file.
    "journal_size_limit = 16777216",
    "foreign_keys = ON",
)


def database_url(settings: JobSettings) -> sa.URL:
    if settings.database_url:
        return sa.make_url(settings.database_url.get_secret_value())
    return sa.URL.create("sqlite", database=str(settings.data_dir.expanduser() / SQLITE_FILE))


def create_engine(url: sa.URL, connections: int) -> sa.Engine:
    # Parameters hold formulas, which must not reach a log by way of an exception.
    common = {"hide_parameters": True, "pool_size": connections}
    if url.drivername == "sqlite":
        return _sqlite_engine(url, common)
    return _postgresql_engine(url, common)


def _sqlite_engine(url: sa.URL, common: dict[str, Any]) -> sa.Engine:
    if url.database in (None, "", ":memory:"):
        raise ValueError("jobs are durable, so SQLite needs a file")
    _create_sqlite_file(Path(str(url.database)))
    # With no isolation level the driver begins no transaction of its own; `Database` does.
    engine = sa.create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS, "isolation_level": None}, **common)

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in _SQLITE_PRAGMAS:
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _create_sqlite_file(path: Path) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    directory = os.open(path.parent, os.O_RDONLY)
    try:
        # SQLite fails, rather than waits, when two processes change the journal mode at once.
        fcntl.flock(directory, fcntl.LOCK_EX)
        with closing(sqlite3.connect(path, timeout=_PATIENCE_SECONDS)) as connection:
            if path.stat().st_size == 0:
                path.chmod(0o600)
                connection.execute("PRAGMA auto_vacuum = FULL")  # Deleting jobs gives the space back.
            connection.execute("PRAGMA journal_mode = WAL")  # Readers do not wait for the writer.
    except sqlite3.Error as error:
        raise OSError(error) from error
    finally:
        os.close(directory)


def _postgresql_engine(url: sa.URL, common: dict[str, Any]) -> sa.Engine:
    if find_spec("pg8000") is None:
        raise ValueError("PostgreSQL needs the `cluster` extra of grg-service")
    query = {name: values[-1] for name, values in url.normalized_query.items()}
    arguments = {
        "ssl_context": tls_context(query.pop("sslmode", "prefer"), query.pop("sslrootcert", None)),
        "application_name": query.pop("application_name", "grg"),
        "timeout": _PATIENCE_SECONDS,
        # A frozen machine must not keep its row locks for ever.
        "startup_params": {"idle_in_transaction_session_timeout": f"{_PATIENCE_SECONDS}s"},
    }
    host = query.pop("host", url.host or "localhost")
    if host.startswith("/"):
        arguments["unix_sock"] = f"{host}/.s.PGSQL.{url.port or 5432}"
    if query:
        raise ValueError(f"the URL may set host, sslmode, sslrootcert and application_name, not {', '.join(query)}")
    if not url.username:
        raise ValueError("the URL names no user")
    url = url.set(drivername="postgresql+pg8000", host=host, query={})
    return sa.create_engine(url, connect_args=arguments, pool_pre_ping=True, **common)


def tls_context(mode: str, root_certificate: str | None) -> ssl.SSLContext | bool | None:
    """pg8000's `ssl_context` for libpq's `sslmode`, which is what the URLs of hosted databases carry."""
    if mode in ("verify-ca", "verify-full"):
        context = ssl.create_default_context(cafile=root_certificate)
        context.check_hostname = mode == "verify-full"
        return context
    unverified = {"disable": False, "allow": None, "prefer": None, "require": True}
    if mode not in unverified:
        raise ValueError(f"sslmode must be one of {', '.join(unverified)}, verify-ca and verify-full")
    return unverified[mode]
