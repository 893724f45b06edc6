"""The service behind a real nginx, with nginx's own defaults for buffering."""

import socket
import subprocess

import httpx
import pytest

from tests.support.problems import TRIVIAL, endless
from tests.support.server import free_port, wait_for
from tests.support.streams import solving
from tests.support.tools import require_program

CONFIGURATION = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{port};
        location /grg/ {{ proxy_pass {upstream}/; }}
    }}
}}
"""


@pytest.fixture(scope="module")
def proxied(guarded, tmp_path_factory):
    nginx, directory, port = require_program("nginx", "/usr/sbin/nginx"), tmp_path_factory.mktemp("nginx"), free_port()
    (directory / "nginx.conf").write_text(CONFIGURATION.format(port=port, upstream=guarded.url))

    def listening():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([nginx, "-p", directory, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_for(listening)
            url = f"http://127.0.0.1:{port}/grg"
            with httpx.Client(base_url=url, headers=guarded.client.headers, timeout=30, trust_env=False) as client:
                yield client
        finally:
            process.terminate()


def test_events_pass_while_the_solve_runs_and_a_hang_up_passes_back(guarded, proxied):
    with solving(proxied, endless()):
        assert guarded.metric("grg_workers_busy") == 1
    wait_for(lambda: guarded.metric("grg_workers_busy") == 0)


def test_addresses_that_the_service_gives_out_have_the_prefix(proxied):
    assert proxied.get("/openapi.json").json()["servers"] == [{"url": "/grg"}]
    location = proxied.post("/v1/jobs", json=TRIVIAL).headers["location"]
    job = proxied.get(proxied.base_url.join(location), params={"wait": 20}).json()
    assert job["result"]["x"] == [pytest.approx(3)]


def test_the_proxy_need_not_strip_the_prefix(guarded):
    assert guarded.client.get("/grg/healthz").status_code == 200
    assert guarded.client.get("/grg").headers["location"] == "/grg/"
