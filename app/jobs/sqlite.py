"""SQLite, set up so that a commit is durable."""

import fcntl
import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import sqlalchemy as sa

SQLITE_FILE = "jobs.sqlite3"
_PATIENCE_SECONDS = 30
_SQLITE_PRAGMAS = (
    "synchronous = FULL",  # In WAL mode anything less can lose the last commits to a power cut.
    "wal_autocheckpoint = 256",  # A short log needs little free space to be folded into the file.
    "journal_size_limit = 16777216",
    "foreign_keys = ON",
)


def sqlite_engine(url: sa.URL, **options: Any) -> sa.Engine:
    if url.database in (None, "", ":memory:"):
        raise ValueError("jobs are durable, so SQLite needs a file")
    _create_sqlite_file(Path(str(url.database)))
    # With no isolation level the driver begins no transaction of its own; `Database` does.
    engine = sa.create_engine(url, connect_args={"timeout": _PATIENCE_SECONDS, "isolation_level": None}, **options)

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
