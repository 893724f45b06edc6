"""The programs in examples/clients, against a service that asks for a key."""

import re
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.tools import ROOT, require_program, run

CLIENTS = ROOT / "examples/clients"


@pytest.fixture(params=["solve.sh", "solve.py", "solve.mjs", "Solve.java"])
def command(request: pytest.FixtureRequest) -> list[str | Path]:
    # The last is the interpreter. `java` runs a source file only if a compiler is installed beside it.
    needs = {".sh": ["curl", "bash"], ".py": [sys.executable], ".mjs": ["node"], ".java": ["javac", "java"]}
    program = CLIENTS / request.param
    return [[require_program(name) for name in needs[program.suffix]][-1], program]


def test_a_client_prints_the_optimum(command: list[str | Path], client_environment: dict[str, str]) -> None:
    printed = run(*command, ROOT / "examples/himmelblau11.json", env=client_environment)
    assert re.search(r'optimal.*objective(":| )-30665\.53', printed)


def test_a_client_reports_a_refusal(
    command: list[str | Path], client_environment: dict[str, str], tmp_path: Path
) -> None:
    problem = tmp_path / "problem.json"
    problem.write_text('{"variables": [{"name": "x"}], "objective": {"minimize": "sqr(x)"}}')
    finished = subprocess.run([*command, problem], env=client_environment, capture_output=True, text=True)
    assert finished.returncode != 0
    assert "sqrt" in finished.stdout + finished.stderr


@pytest.mark.parametrize("status", [401, 413])
def test_a_client_that_is_still_sending_gets_its_refusal(
    command: list[str | Path], client_environment: dict[str, str], tmp_path: Path, status: int
) -> None:
    problem = tmp_path / "problem.json"
    problem.write_bytes(b" " * 70 * 2**20)
    variables = client_environment | ({"GRG_API_KEY": "wrong"} if status == 401 else {})
    finished = subprocess.run([*command, problem], env=variables, capture_output=True, text=True)
    problem.unlink()
    assert {401: "API key", 413: "GRG_MAX_BODY_BYTES"}[status] in finished.stdout + finished.stderr


@pytest.fixture
def page_url(page_origin: str) -> Iterator[str]:
    files = partial(SimpleHTTPRequestHandler, directory=CLIENTS)
    with ThreadingHTTPServer(("127.0.0.1", urlsplit(page_origin).port), files) as site:
        Thread(target=site.serve_forever, args=[0.05]).start()
        yield f"{page_origin}/event-source.html"
        site.shutdown()


def test_a_page_on_another_origin_follows_a_job(page_url: str, client_environment: dict[str, str]) -> None:
    with chromium() as browser:
        page = browser.new_page()
        urls: list[str] = []
        page.on("request", lambda request: urls.append(request.url))
        page.goto(page_url)
        page.get_by_label("Service").fill(client_environment["GRG_URL"])
        page.get_by_label("API key").fill(client_environment["GRG_API_KEY"])
        page.get_by_role("button").click()
        expect(page.locator("#log")).to_contain_text(
            re.compile(r"iteration 1: .*optimal: objective 0\.04567", re.DOTALL)
        )
    assert not any(client_environment["GRG_API_KEY"] in url for url in urls)
