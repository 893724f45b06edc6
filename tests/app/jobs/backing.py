"""Throwaway Redis and PostgreSQL servers on free loopback ports."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

from tests.support.server import free_port, wait_for


def missing_for_cluster() -> str | None:
    """Why the cluster cannot be tried on this machine, if it cannot."""
    present = {
        "redis-server": shutil.which("redis-server"),
        "PostgreSQL's initdb": _postgresql_programs(),
        "the `cluster` extra": find_spec("celery") and find_spec("pg8000"),
    }
    missing = [name for name, found in present.items() if not found]
    return f"the cluster tests need {' and '.join(missing)}" if missing else None


def _postgresql_programs() -> Path | None:
    # Debian keeps the server's programs off the PATH.
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(initdb).resolve().parent if initdb else None


class Redis:
    """Keeps nothing on disk, so a restart loses every message."""

    def __init__(self) -> None:
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self) -> None:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_for(self._listens)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _listens(self) -> bool:
        assert self._process.poll() is None, "Redis did not start"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


class PostgreSQL:
    def __init__(self, directory: Path) -> None:
        self.port = free_port()
        self._directory = directory
        self._names = (f"jobs{number}" for number in count())
        self._as_user: dict[str, Any] = {"cwd": directory}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            nobody = pwd.getpwnam("nobody")
            os.chown(directory, nobody.pw_uid, nobody.pw_gid)
            self._as_user |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        initdb = [f"{_postgresql_programs()}/initdb", "--no-sync", "--no-locale", "-EUTF8", "-Ugrg", "-Atrust", "data"]
        subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **self._as_user)
        self.start()

    def start(self) -> None:
        command = [f"{_postgresql_programs()}/postgres", "-Ddata", "-h127.0.0.1", f"-p{self.port}", "-F", "-k", ""]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as_user)
        wait_for(self._answers)

    def stop(self) -> None:
        self._process.send_signal(signal.SIGINT)  # Does not wait for clients to leave.
        self._process.wait()

    def new_database(self) -> str:
        """The URL of an empty database."""
        name = next(self._names)
        self._run(f"CREATE DATABASE {name}")
        return f"postgresql://grg@127.0.0.1:{self.port}/{name}"

    def _run(self, statement: str) -> list[Any]:
        from pg8000.native import Connection

        with closing(Connection("grg", "127.0.0.1", "postgres", self.port, ssl_context=False)) as connection:
            return connection.run(statement)

    def _answers(self) -> bool:
        from pg8000.native import Error

        assert self._process.poll() is None, "PostgreSQL did not start"
        with suppress(Error, OSError):
            return self._run("SELECT 1") == [[1]]
        return False


@contextmanager
def running_redis() -> Iterator[Redis]:
    server = Redis()
    try:
        yield server
    finally:
        server.kill()


@contextmanager
def running_postgresql() -> Iterator[PostgreSQL]:
    # Not under pytest's temporary directory, which only its owner may enter.
    with tempfile.TemporaryDirectory(prefix="grg-postgresql-") as directory:
        server = PostgreSQL(Path(directory))
        try:
            yield server
        finally:
            server.stop()
