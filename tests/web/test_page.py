"""Sharing, keys, markup, and use on a keyboard or a phone."""

import json
import re
import sys
from pathlib import Path

import pytest
from playwright.sync_api import Route, expect

from tests.support.server import Server, environment
from tests.support.tools import require_program, run
from tests.web.playground import Playground

MARKUP = "<img src=x onerror=alert(1)></textarea><b>"
AWKWARD = {
    "title": f"{MARKUP} it's \"$(exit 1)\" `exit 1` ''' \\ é😀\nJSON",
    "variables": [{"name": "α", "lower": None}, {"name": "β"}],
    "objective": {"minimize": "(α - 2)^2 + β^2"},
    "constraints": [{"name": MARKUP, "expression": "α <= 1.5"}],
    "options": {"report": True},
}


def test_markup_stays_text(playground: Playground) -> None:
    page = playground.page
    playground.enter(AWKWARD | {"title": MARKUP})
    playground.choose_tab("Form")
    playground.solve()
    expect(playground.field("Title")).to_have_value(MARKUP)
    expect(page.locator("#constraints tbody th")).to_have_text(MARKUP)
    expect(page.locator("#report")).to_contain_text(MARKUP)
    playground.field("variable name").fill(MARKUP)
    playground.field("Objective").fill(MARKUP)
    expect(page.locator(".variables .error")).to_contain_text(MARKUP[:10])
    expect(page.locator("main img, main b")).to_have_count(0)


def test_a_link_carries_the_problem_and_a_reload_keeps_edits(playground: Playground) -> None:
    playground.enter(AWKWARD)
    link = playground.export("Link")
    other = Playground(playground.page.context.new_page())
    other.visit(link)
    assert json.loads(other.text()) == AWKWARD

    other.enter(AWKWARD | {"title": "Edited"})
    other.page.reload()
    expect(other.field("Title")).to_have_value("Edited")
    other.page.goto(link[:-20])
    expect(other.outcome).to_contain_text("This link is damaged")


def test_links_made_by_version_0_1_open_whole(blank: Playground, server: Server) -> None:
    """The file holds what that version's Share button gave. It is never to be written again."""
    for link in json.loads(Path(__file__).with_name("released_links.json").read_bytes()):
        blank.page.goto("about:blank")
        blank.visit(f"{server.url}/{link['fragment']}")
        blank.choose_tab("JSON")
        expect(blank.page.locator("#json")).to_have_value(link["text"])
        if "unfinished" not in link["text"]:
            blank.solve()


@pytest.mark.parametrize(
    ("tab", "program", "file"),
    [("curl", "bash", "a.sh"), ("Python", sys.executable, "a.py"), ("JavaScript", "node", "a.mjs")],
)
def test_copied_code_runs(playground: Playground, tmp_path: Path, tab: str, program: str, file: str) -> None:
    playground.page.get_by_label("API key").fill("my-secret")
    playground.enter(AWKWARD)
    code = playground.export(tab)
    assert "GRG_API_KEY" in code
    assert "my-secret" not in code
    (tmp_path / file).write_text(code, encoding="utf-8")
    printed = run(require_program(program), tmp_path / file, env=environment(api_key="my-secret"))
    assert re.search(r"optimal.*\b0\.25\b", printed)


def test_it_works_with_a_key_under_a_path_prefix(blank: Playground, tmp_path: Path) -> None:
    strays: list[str] = []
    with Server(tmp_path, api_keys="the-right-key-for-this", root_path="/tools/grg") as server:

        def strip_prefix(route: Route) -> None:
            if not route.request.url.startswith(f"{server.url}/tools/grg/"):
                strays.append(route.request.url)
            route.continue_(url=route.request.url.replace("/tools/grg", "", 1))

        blank.page.route("**/*", strip_prefix)
        blank.visit(f"{server.url}/tools/grg/")
        expect(blank.check).to_have_text("This service needs a valid API key")
        blank.solve("Not solved")
        expect(blank.page.get_by_label("API key")).to_be_focused()
        blank.page.keyboard.type("the-right-key-for-this")
        blank.solve()
        expect(blank.page.locator("#landscape figure")).to_be_visible()
        assert f"{server.url}/tools/grg/v1/solve" in blank.export("curl")
        blank.open_file("table.csv", b"a,b\n1,2")
        expect(blank.page.locator("#table-use")).to_be_enabled()
        assert server.client.post("/playground/table", content=b"1", headers={"Authorization": ""}).status_code == 401
    assert strays == []


def test_a_service_that_is_warming_up_says_so(blank: Playground, server: Server) -> None:
    blank.page.route("**/readyz", lambda route: route.fulfill(status=503))
    blank.visit(server.url)
    expect(blank.page.locator("#warming")).to_be_visible()
    blank.page.unroute("**/readyz")
    expect(blank.page.locator("#warming")).to_be_hidden()


def test_the_keyboard_is_enough(playground: Playground) -> None:
    page = playground.page
    tank = page.locator("[data-example=tank]")
    for _ in range(40):
        if tank.evaluate("node => node === document.activeElement"):
            break
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(playground.field("variable name")).to_have_value("radius")
    page.get_by_role("tab", name="Form").press("ArrowRight")
    page.keyboard.press("Tab")
    expect(page.locator("#json")).to_be_focused()
    page.keyboard.press("Control+Enter")
    expect(playground.outcome).to_contain_text("Solved")


def test_it_fits_a_phone(playground: Playground) -> None:
    page = playground.page
    page.set_viewport_size({"width": 360, "height": 740})
    playground.open_example("tank")
    playground.solve()
    expect(page.locator("#landscape svg").first).to_be_visible()
    expect(playground.outcome).to_be_in_viewport(ratio=1)
    expect(page.locator("#solve")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    playground.open_example("frontier")
    playground.solve()
    expect(page.locator("#answers .bar")).to_have_count(5)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_theme_follows_the_system_until_it_is_chosen(playground: Playground) -> None:
    body = playground.page.locator("body")
    light, dark = "rgb(243, 245, 249)", "rgb(14, 18, 25)"
    expect(body).to_have_css("background-color", light)
    playground.page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("background-color", dark)
    playground.press("Dark")
    expect(body).to_have_css("background-color", light)
