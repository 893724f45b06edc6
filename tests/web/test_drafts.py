"""Work is not lost: undo, problems set aside, and files."""

import json
import struct

import pytest
from playwright.sync_api import expect

from tests.web.playground import Playground

# Minimize (x - 3)^2 subject to x <= 2.
NL_HEADER = "3 1 1 0\n 1 1 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 {arithmetic} 1\n 0 0 0 0 0\n 1 1\n 0 0\n 0 0 0 0 0\n"
TEXT_NL = (
    f"g{NL_HEADER.format(arithmetic=0)}C0\nn0\nO0 0\no5\no0\nv0\nn-3\nn2\nr\n1 2\nb\n3\nk0\nJ0 1\n0 1\nG0 1\n0 0\n"
)
BINARY_NL = f"b{NL_HEADER.format(arithmetic=1)}".encode() + struct.pack(
    "<cicd ciicicicicdcd ccdcc ci ciiid ciiid",
    *(b"C", 0, b"n", 0),
    *(b"O", 0, 0, b"o", 5, b"o", 0, b"v", 0, b"n", -3, b"n", 2),
    *(b"r", b"1", 2, b"b", b"3"),
    *(b"k", 0),
    *(b"J", 0, 1, 0, 1),
    *(b"G", 0, 1, 0, 0),
)


def test_edits_are_undone_and_redone(playground: Playground) -> None:
    original = playground.text()
    playground.choose_tab("Form")
    playground.field("Objective").fill("x + y")
    playground.press("Remove constraint")
    playground.page.keyboard.press("Control+Z")
    expect(playground.field("constraint formula")).to_be_visible()
    expect(playground.field("Objective")).to_have_value("x + y")
    playground.press("Undo")
    assert playground.text() == original
    expect(playground.page.locator("#undo")).to_be_disabled()
    playground.press("Redo")
    playground.press("Redo")
    assert "constraints" not in json.loads(playground.text())


def test_choosing_an_example_sets_the_work_aside(playground: Playground) -> None:
    own = playground.page.locator("#own-list button")
    link = playground.export("Link")
    playground.open_example("tank")
    expect(own).to_have_count(0)
    playground.field("Title").fill("First")
    playground.open_example("tank")
    playground.enter('{"unfinished')
    playground.open_example("spring")
    playground.page.reload()
    expect(own.locator("strong")).to_have_text(["Untitled", "First"])

    own.last.click()
    playground.field("Title").fill("First again")
    playground.page.goto("about:blank")
    playground.visit(link)
    expect(own.locator("strong")).to_have_text(["First again", "Untitled"])
    own.last.click()
    assert playground.text() == '{"unfinished'


@pytest.mark.parametrize("name", ["tank", "portfolio", "packed-jacobian"])
def test_continuing_starts_from_the_result(playground: Playground, name: str) -> None:
    playground.open_example(name)
    playground.solve()
    result, before = playground.download(), playground.text()
    playground.press("Continue from this result")
    problem = json.loads(playground.text())
    if "xx" in problem:
        assert problem["xx"] == result["x"]
    else:
        assert {variable["name"]: variable["start"] for variable in problem["variables"]} == result["values"]
    playground.press("Undo")
    assert playground.text() == before


@pytest.mark.parametrize("content", [TEXT_NL.encode(), BINARY_NL], ids=["text", "binary"])
def test_an_nl_file_is_solved_with_its_names_and_options(playground: Playground, content: bytes) -> None:
    playground.open_file("model", content, {"model.col": b"width\r\n", "model.row": b"cap\r\ncost\r\n"})
    expect(playground.check).to_have_text("1 variable, 1 constraint")
    playground.press("Add option")
    playground.page.keyboard.type("limser")
    playground.field("option value").fill("many")
    expect(playground.field("option value")).to_have_attribute("aria-invalid", "true")
    playground.field("option value").fill("77")
    playground.solve()
    assert playground.row("variables", "width")[0] == "2"
    assert playground.row("constraints", "cap")[-1] == "−2 per unit raised"
    assert playground.download()["options"]["limser"] == 77

    playground.open_example("tank")
    playground.solve()
    playground.page.locator("#own-list button").click()
    expect(playground.field("option value")).to_have_value("77")
    expect(playground.check).to_have_text("1 variable, 1 constraint")


def test_a_damaged_nl_file_is_refused_with_its_place(playground: Playground) -> None:
    playground.open_file("model.nl", TEXT_NL.replace("v0", "?").encode())
    expect(playground.page.locator("#faults")).to_contain_text("16")
