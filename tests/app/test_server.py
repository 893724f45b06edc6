"""Starting and stopping."""

import os
import signal
import subprocess

import httpx
import psutil
import pytest
from structlog.testing import capture_logs

from app.server import announce
from app.settings import Settings
from tests.support.problems import TRIVIAL, endless
from tests.support.server import GRG, Server, environment, wait_for
from tests.support.streams import last_of, solving


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def refuses_connections(server):
    try:
        server.client.get("/healthz")
    except httpx.TransportError:
        return True
    return False


def test_everything_is_replaced_if_the_fork_server_dies_and_dies_if_the_service_does(tmp_path):
    with Server(tmp_path) as server:
        [first] = server.workers()
        server.fork_server().kill()
        wait_for(lambda: gone(first) and server.client.get("/readyz").status_code == 503)
        assert server.client.get("/healthz").status_code == 200
        assert server.client.post("/v1/solve", json=TRIVIAL).json()["inform"] == 0
        assert server.client.get("/readyz").status_code == 200

        processes = [server.fork_server(), *server.workers()]
        # Suspended, they could never notice for themselves.
        for process in processes:
            process.suspend()
        server.kill()
        wait_for(lambda: all(map(gone, processes)))


def test_sigterm_lets_work_end_then_keeps_the_best_point_and_leaves_nothing(tmp_path):
    with Server(tmp_path, workers=2, shutdown_grace_seconds=2) as server:
        processes = [server.fork_server(), *server.workers()]
        with (
            solving(server.client, endless()) as (_, long),
            solving(server.client, endless(time_limit=1)) as (_, short),
        ):
            os.killpg(server.process.pid, signal.SIGTERM)
            wait_for(lambda: refuses_connections(server))
            results = [last_of(events).data for events in (short, long)]
        assert [(result["inform"], len(result["x"])) for result in results] == [(10, 20_000), (11, 20_000)]
        assert server.process.wait(30) == 0
        assert not any(process.is_running() for process in processes)
        assert '"level": "error"' not in server.log


@pytest.mark.parametrize(
    ("settings", "said"),
    [({}, "cannot listen on 127.0.0.1 port"), ({"max_rows": "0"}, "GRG_MAX_ROWS: Input should be greater")],
)
def test_what_the_operator_must_mend_is_one_line(server, settings, said):
    command = [*GRG, "serve", "--port", str(server.port)]
    ended = subprocess.run(command, env=environment(**settings), capture_output=True, text=True)
    assert ended.returncode == 2
    [line] = ended.stderr.splitlines()
    assert said in line


@pytest.mark.parametrize(
    ("address", "keys", "warned"), [("0.0.0.0", {}, True), ("0.0.0.0", {"api_keys": "k"}, False), ("::1", {}, False)]
)
def test_a_wide_address_without_keys_earns_a_warning(address, keys, warned):
    with capture_logs() as entries:
        announce(Settings(**keys), address, 8000)
    assert any("GRG_API_KEYS" in entry["event"] for entry in entries) == warned
