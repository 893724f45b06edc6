"""A real `grg serve` on a free port of the loopback address."""

import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Self, TypeVar

import httpx
import psutil

T = TypeVar("T")

GRG = [sys.executable, "-m", "app"]
# The very first start compiles the engine's kernels.
START_SECONDS = 280


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition: Callable[[], T], seconds: float = 30) -> T:
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(0.02)
    return value


def environment(**settings: object) -> dict[str, str]:
    """This process's environment, with `workers=2` as GRG_WORKERS and no other setting."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GRG_")}
    return inherited | {f"GRG_{name.upper()}": str(value) for name, value in settings.items()}


class Server:
    """`with Server(tmp_path, workers=1, api_keys="a,b") as server`. After `stop` or `kill` it can `start` again.

    `wrapper` is a command that runs the rest of its arguments, such as `env NAME=VALUE`.
    """

    def __init__(self, directory: Path, wrapper: Sequence[str] = (), **settings: object) -> None:
        self._wrapper = wrapper
        directory.mkdir(parents=True, exist_ok=True)
        self.port = settings.get("port") or free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.settings = {"workers": 1, "data_dir": directory / "data", "port": self.port, **settings}
        self.client = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
        self._log_path = directory / f"server-{self.port}.log"

    def __enter__(self) -> Self:
        try:
            return self.start()
        except BaseException:
            self.client.close()  # Or its socket would fail whichever test is running when it is collected.
            raise

    def __exit__(self, *_: object) -> None:
        self.client.close()
        self.stop()

    def start(self) -> Self:
        with self._log_path.open("ab") as log:
            self.process = subprocess.Popen(
                [*self._wrapper, *GRG, "serve"],
                env=environment(**self.settings),
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        try:
            wait_for(self._is_ready, START_SECONDS)
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self) -> int:
        """Send SIGTERM, and return the exit code."""
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    @property
    def log(self) -> str:
        return self._log_path.read_text()

    def workers(self) -> list[psutil.Process]:
        return self.fork_server().children()

    def fork_server(self) -> psutil.Process:
        [child] = psutil.Process(self.process.pid).children()
        return child

    def metric(self, sample: str) -> float:
        """The value of `name` or `name{label="value"}`; 0 if it has not appeared yet."""
        found = re.search(rf"^{re.escape(sample)} (\S+)$", self.client.get("/metrics").text, re.MULTILINE)
        return float(found[1]) if found else 0.0

    def _is_ready(self) -> bool:
        assert self.process.poll() is None, f"grg serve ended:\n{self.log}"
        assert "a worker could not start" not in self.log, self.log
        with suppress(httpx.TransportError):
            return self.client.get("/readyz").is_success
        return False
