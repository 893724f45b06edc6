import json
import re

from playwright.sync_api import expect

from tests.support.tools import ROOT
from tests.web.playground import Playground


def test_the_form_and_the_json_stay_in_step(playground: Playground) -> None:
    playground.open_example("new")
    playground.press("Add variable")
    playground.page.keyboard.type("y")
    playground.field("variable upper", 1).fill("4")
    playground.field("Goal").select_option("maximize")
    playground.field("Objective").fill("x*y")
    playground.press("Add constraint")
    playground.field("constraint formula").fill("x + y <= 10")
    playground.press("Add constraint")
    playground.press("Add option")
    playground.page.keyboard.type("epstop")
    playground.field("option value").fill("1e-6")
    expect(playground.page.locator(".options")).to_contain_text("Default: 0.0001")
    problem = json.loads(playground.text())
    assert problem == {
        "variables": [{"name": "x", "start": 1}, {"name": "y", "upper": 4}],
        "objective": {"maximize": "x*y"},
        "constraints": ["x + y <= 10"],
        "options": {"epstop": 1e-6},
    }

    playground.enter(problem | {"constraints": [{"name": "fence", "expression": "x + y", "upper": 12}], "linear": []})
    playground.choose_tab("Form")
    expect(playground.field("constraint upper")).to_have_value("12")
    playground.press("Remove option")
    assert json.loads(playground.text()).keys() == {"variables", "objective", "constraints", "linear"}
    playground.solve()
    assert playground.row("variables", "x")[0] == "8"


def test_an_edit_in_the_form_changes_nothing_else(playground: Playground) -> None:
    for path in ROOT.glob("examples/*.json"):
        if "functions" in (original := json.loads(path.read_bytes())):
            continue
        playground.choose_tab("Form")
        playground.open_example(path.stem)
        playground.field("Title").fill("Mine")
        assert json.loads(playground.text()) == original | {"title": "Mine"}


def test_an_error_is_marked_at_its_place_while_typing(playground: Playground) -> None:
    objective = playground.field("Objective")
    objective.fill("x^2 + sqr(y)")
    expect(playground.page.locator(".objective mark")).to_have_text("sqr")
    expect(objective).to_have_accessible_description(re.compile("sqrt"))
    playground.solve("Not solved")
    expect(objective).to_be_focused()

    playground.choose_tab("JSON")
    expect(playground.page.locator("#faults mark")).to_have_text("sqr")
    playground.choose_tab("Form")
    objective.fill("x^2")
    expect(playground.check).to_have_text("2 variables, 1 constraint")
    expect(playground.page.locator("[aria-invalid], mark")).to_have_count(0)


def test_the_mark_counts_characters_as_the_service_does(playground: Playground) -> None:
    playground.enter({"variables": [{"name": "𠮷"}], "constraints": ["𠮷 >= 0", " 𠮷 + 𠮷 <= limit"]})
    playground.choose_tab("Form")
    expect(playground.page.locator(".constraints .rows .row").nth(1).locator("mark")).to_have_text("limit")


def test_what_is_ambiguous_is_refused_and_not_guessed(playground: Playground) -> None:
    playground.open_example("goal-seek")
    playground.field("parameter value").fill("1,5")
    expect(playground.field("parameter value")).to_have_attribute("aria-invalid", "true")
    playground.field("parameter value").fill("250000")
    playground.field("parameter name", 2).fill("months")
    playground.solve("Not solved")
    expect(playground.outcome).to_contain_text("months")
    assert playground.text().count('"months":') == 2
    playground.choose_tab("Form")
    expect(playground.field("parameter value", 2)).to_have_value("1500")


def test_text_that_the_form_cannot_show_is_kept(playground: Playground) -> None:
    for text in ('{"variables": [', '{"variables": 3}', "[]", '{"Variables": [{"name": "x"}]}'):
        playground.enter(text)
        playground.choose_tab("Form")
        expect(playground.page.locator("#form-notice")).to_contain_text("edit it in the JSON view")
        assert playground.text() == text


EVERYTHING = {
    "title": "All of it",
    "parameters": {
        "t": [0, 1, None, 3],
        "grid": [[1, None], [3, 4]],
        "links": {"shape": [2, 2], "rows": [0, 1], "columns": [1, 0], "values": [5, 6]},
        "level": 2,
    },
    "variables": [
        {"name": "w", "labels": ["one, two", " three"], "integer": [True, False], "upper": [None, 4]},
        {"name": "n", "integer": True},
        {"name": "b", "binary": True},
    ],
    "definitions": {"h": {"shape": 4, "first": [1, "n"], "rest": "h[:-2] + b"}, "last": "h[-1]"},
    "objective": {"fit": "h", "to": "t", "sigma": 0.5},
    "outputs": ["h", "last"],
    "sensitivity": ["level"],
    "scenarios": [{"level": 1}, {"level": 5, "t": [1, 2, 3, None]}],
}


def test_every_field_outlives_an_edit_a_file_and_a_link(playground: Playground) -> None:
    playground.enter(EVERYTHING)
    playground.choose_tab("Form")
    expect(playground.page.locator(".sweep")).to_contain_text("2 scenarios")
    playground.field("Title").fill("My: problem")
    # Typing in a field makes the form read it back.
    for label in ("parameter value", "variable labels", "definition first", "definition rest", "Outputs"):
        for field in playground.page.get_by_label(label, exact=True).all():
            field.dispatch_event("input")
    for choice in ("real", "mixed"):
        playground.field("variable type").select_option(choice)
    expected = EVERYTHING | {"title": "My: problem"}
    saved = playground.save()
    assert (saved.suggested_filename, json.loads(saved.path().read_bytes())) == ("my-problem.json", expected)

    link = playground.export("Link")
    playground.open_example("tank")
    playground.open_file("mine.json", saved.path().read_text().encode("utf-16"))
    expect(playground.field("Title")).to_have_value("My: problem")
    assert json.loads(playground.text()) == expected
    other = Playground(playground.page.context.new_page())
    other.visit(link)
    assert json.loads(other.text()) == expected


def test_the_form_writes_the_newer_fields(playground: Playground) -> None:
    playground.open_example("new")
    playground.field("variable type").select_option("integer")
    playground.press("Add variable")
    playground.page.keyboard.type("w")
    playground.field("variable type", 1).select_option("binary")
    expect(playground.field("variable labels", 1)).to_be_hidden()
    playground.field("variable shape", 1).fill("2")
    playground.field("variable labels", 1).fill("north, south east")
    playground.press("Add recurrence")
    playground.page.keyboard.type("h")
    for part, text in {"rest": "x*h[:-1]", "shape": "3", "first": "1"}.items():
        playground.field(f"definition {part}").fill(text)
    playground.field("Goal").select_option("fit")
    playground.field("Data to fit").fill("y")
    playground.field("Outputs").fill("h")
    assert json.loads(playground.text()) == {
        "variables": [
            {"name": "x", "start": 1, "integer": True},
            {"name": "w", "binary": True, "shape": 2, "labels": ["north", "south east"]},
        ],
        "definitions": {"h": {"shape": 3, "first": 1, "rest": "x*h[:-1]"}},
        "objective": {"fit": "(x - 2)^2", "to": "y"},
        "outputs": ["h"],
    }


def test_errors_in_a_fit_and_its_outputs_are_shown_at_their_fields(playground: Playground) -> None:
    playground.open_example("cooling-fit")
    for label, wrong, right in [("Data to fit", "temperatur", "temperature"), ("Outputs", "halflife", "half_life")]:
        playground.field(label).fill(wrong)
        expect(playground.field(label)).to_have_accessible_description(re.compile(right))
        playground.field(label).fill(right)
