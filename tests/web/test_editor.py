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
    for name in ("portfolio", "optimal-control", "himmelblau11", "goal-seek"):
        playground.choose_tab("Form")
        playground.open_example(name)
        playground.field("Title").fill("Mine")
        original = json.loads((ROOT / f"examples/{name}.json").read_bytes())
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


def test_pasted_columns_become_parameters(playground: Playground) -> None:
    playground.open_example("curve-fit")
    sheet = "concentration\trate\tTime (s)\r\n1\t5\t0\r\n3\t7.5\t1\r\n9\t9\t2\r\n"
    playground.page.evaluate("text => navigator.clipboard.writeText(text)", sheet)
    playground.field("Paste columns from a spreadsheet").press("Control+V")
    expect(playground.page.locator("#paste-note")).to_contain_text("rate (3 values)")
    parameters = json.loads(playground.text())["parameters"]
    assert parameters == {"concentration": [1, 3, 9], "rate": [5, 7.5, 9], "Time_s": [0, 1, 2]}
    playground.solve()
    assert [playground.row("variables", name)[0] for name in ("v_max", "k_m")] == ["10", "1"]


def test_columns_are_read_as_spreadsheets_write_them(playground: Playground) -> None:
    readable = {
        "1\t2\n3\t4": {"column1": [1, 3], "column2": [2, 4]},
        'a,"b"\n1,−2\n1e3,7%\n': {"a": [1, 1000], "b": [-2, 0.07]},
        "long;short\n1;2\n3;\n": {"long": [1, 3], "short": 2},
        "2nd größe\n1\n2": {"_2nd_größe": [1, 2]},
    }
    for text, expected in readable.items():
        columns = playground.call("editor/spreadsheet.js", "readColumns", text)
        assert {column["name"]: column["value"] for column in columns} == expected

    unreadable = {
        "1,5\n2,5": 'Row 1 of column1: "1,5" is not a number. Write decimals with a point',
        "a\tb\n1\t\n2\t3": "Row 2 of b is empty.",
        "a\ta\n1\t2": "Two columns are named a.",
        "a\n1\n#N/A": 'Row 3 of a: "#N/A" is not a number.',
    }
    for text, message in unreadable.items():
        assert playground.call("editor/spreadsheet.js", "readColumns", text).startswith(message)
