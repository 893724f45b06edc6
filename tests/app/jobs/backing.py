"""Throwaway Redis, PostgreSQL and PgBouncer servers on free loopback ports."""

import os
import pwd
import shutil
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any

import pytest

from tests.support.server import free_port, wait_for

# With all that a URL gives a meaning to.
PASSWORD = "hunter2/?#@:;%"


def missing_for_cluster() -> str | None:
    """Why the cluster cannot be tried on this machine, if it cannot."""
    present = {
        "redis-server": shutil.which("redis-server"),
        "PostgreSQL's initdb": _postgresql_programs(),
        "the `cluster` extra": find_spec("celery") and find_spec("psycopg"),
    }
    missing = [name for name, found in present.items() if not found]
    return f"the cluster tests need {' and '.join(missing)}" if missing else None


def require_cluster() -> None:
    if reason := missing_for_cluster():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def _postgresql_programs() -> Path | None:
    # Debian keeps the server's programs off the PATH.
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(initdb).resolve().parent if initdb else None


def make_certificate(directory: Path, **as_user: Any) -> tuple[Path, Path]:
    """A certificate for the name localhost, and its key."""
    certificate, key = directory / "certificate.pem", directory / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -subj /CN=localhost -addext"
    files = ["subjectAltName=DNS:localhost", "-out", certificate, "-keyout", key]
    subprocess.run([*command.split(), *files], check=True, capture_output=True, **as_user)
    return certificate, key


def _listens(process: subprocess.Popen[bytes], port: int) -> bool:
    assert process.poll() is None, f"{process.args} did not start"
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Redis:
    """Keeps nothing on disk, so a restart loses every message."""

    def __init__(self, *options: object) -> None:
        self._options = list(map(str, options))
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self) -> None:
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", *self._options]
        # A replica writes what it is sent to a file in its directory, unless it is told not to.
        command += ["--repl-diskless-load", "swapdb", "--repl-diskless-sync-delay", "0"]
        self._process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_for(lambda: _listens(self._process, self.port))

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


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
        # Signed by itself, so that it is its own authority.
        self.certificate, key = make_certificate(directory, **self._as_user)
        with (directory / "data/postgresql.conf").open("a") as configuration:
            configuration.write(f"ssl = on\nssl_cert_file = '{self.certificate}'\nssl_key_file = '{key}'\n")
        rules = directory / "data/pg_hba.conf"
        rules.write_text("host all guest 127.0.0.1/32 scram-sha-256\n" + rules.read_text())
        self.start()
        self._run(f"CREATE USER guest SUPERUSER PASSWORD '{PASSWORD}'")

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

    @contextmanager
    def pooler(self, program: str) -> Iterator[int]:
        """The port of a PgBouncer that gives each transaction whichever of two sessions is free."""
        port = free_port()
        (self._directory / "users").write_text('"grg" ""')
        (self._directory / "pgbouncer.ini").write_text(
            f"[databases]\n* = host=127.0.0.1 port={self.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n"
            f"listen_port = {port}\nunix_socket_dir =\nauth_type = trust\nauth_file = users\n"
            "pool_mode = transaction\ndefault_pool_size = 2\n"
        )
        with subprocess.Popen([program, "--quiet", "pgbouncer.ini"], **self._as_user) as process:
            try:
                wait_for(lambda: _listens(process, port))
                yield port
            finally:
                process.kill()

    def _run(self, statement: str) -> None:
        import psycopg

        with psycopg.connect(f"postgresql://grg@127.0.0.1:{self.port}/postgres", autocommit=True) as connection:
            connection.execute(statement)

    def _answers(self) -> bool:
        import psycopg

        assert self._process.poll() is None, "PostgreSQL did not start"
        with suppress(psycopg.OperationalError):
            self._run("SELECT 1")
            return True
        return False


@contextmanager
def running_redis(*options: object) -> Iterator[Redis]:
    server = Redis(*options)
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
