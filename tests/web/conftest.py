from collections.abc import Iterator

import pytest
from playwright.sync_api import Browser

from tests.support.browser import chromium
from tests.support.server import Server
from tests.web.playground import Playground


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    with chromium() as running:
        yield running


@pytest.fixture
def blank(browser: Browser) -> Iterator[Playground]:
    """An empty tab. A script error, a breach of the security policy or a request to another host fails the test."""
    faults: list[str] = []
    permissions = ["clipboard-read", "clipboard-write"]
    with browser.new_context(viewport={"width": 1440, "height": 900}, permissions=permissions) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        # Chromium also logs each refusal by the service, which tests provoke on purpose.
        page.on(
            "console",
            lambda line: line.type == "error" and "Failed to load" not in line.text and faults.append(line.text),
        )
        page.on("request", lambda request: "//127.0.0.1:" in request.url or faults.append(request.url))
        yield Playground(page)
    assert faults == []


@pytest.fixture
def playground(blank: Playground, server: Server) -> Playground:
    blank.visit(server.url)
    return blank
