"""From a pasted or opened table, through its preview, into the problem."""

import json
import re

from playwright.sync_api import expect

from tests.web.playground import Playground


def parameters(playground: Playground) -> dict:
    return json.loads(playground.text())["parameters"]


def test_columns_replace_the_data_that_their_headings_name(playground: Playground) -> None:
    playground.open_example("curve-fit")
    playground.paste("Concentration\tRate (1/s)\r\n1\t5\r\n2\t#N/A\r\n3\t7,5\r\n9\t9\r\n")
    expect(playground.page.locator("#table tbody td")).to_have_text(["1", "5", "2", "missing", "3", "7.5", "9", "9"])
    playground.press("Use this table")
    expect(playground.page.locator("#paste-note")).to_contain_text("rate (4 values)")
    assert parameters(playground) == {"concentration": [1, 2, 3, 9], "rate": [5, None, 7.5, 9]}
    playground.solve()
    assert [playground.row("variables", name)[0] for name in ("v_max", "k_m")] == ["10", "1"]
    expect(playground.page.locator("#fit figure").first.locator(".observation")).to_have_count(3)


def test_data_that_stays_in_force_is_pointed_out(playground: Playground) -> None:
    playground.open_example("curve-fit")
    notes = playground.page.locator("#table-notes")
    playground.paste("S,v\n1,5\n3,7.5")
    expect(notes).to_contain_text("still use its present concentration, rate")
    playground.press("Use this table")
    playground.solve()
    expect(playground.outcome).to_contain_text("No formula uses the parameters 'S' and 'v'")
    expect(playground.outcome.locator(".banner")).not_to_have_class(re.compile("good"))

    playground.press("Undo")
    playground.paste("S,v\n1,5\n3,7.5")
    for column in "Sv":
        playground.page.get_by_label(f"Use {column} as").select_option(label="replace rate")
    expect(playground.page.locator("#table-use")).to_be_disabled()
    playground.page.get_by_label("Use S as").select_option(label="replace concentration")
    expect(notes).to_be_empty()
    playground.press("Use this table")
    assert parameters(playground) == {"concentration": [1, 3], "rate": [5, 7.5]}


def test_a_guess_can_be_overruled_and_nothing_is_used_until_then(playground: Playground) -> None:
    before = playground.text()
    playground.open_file("doses.csv", "Größe, <b>\n1,5\n2,5".encode("cp1252"))
    expect(playground.page.locator("#table-summary")).to_have_text("Sets Größe_b (2 values).")
    playground.page.get_by_label("Separator").select_option("comma")
    expect(playground.page.locator("#table thead tr").first.locator("th")).to_have_text(["Heading", "Größe", "<b>"])
    playground.press("Cancel")
    playground.open_file("book.xlsx", b"PK\x03\x04")
    expect(playground.page.locator("#table-notes")).to_contain_text("Save the sheet as CSV")
    playground.press("Cancel")
    assert playground.text() == before


def test_a_table_pasted_into_a_value_becomes_its_matrix_and_the_labels(playground: Playground) -> None:
    playground.open_example("portfolio")
    playground.paste("\tgold\tland\ngold\t4\t1\nland\t1\t9", "parameter value", 1)
    playground.page.get_by_label("Use column1 as").select_option(label="labels of weight")
    playground.press("Use this table")
    problem = json.loads(playground.text())
    assert problem["parameters"]["covariance"] == [[4, 1], [1, 9]]
    assert problem["variables"][0].items() >= {"labels": ["gold", "land"], "shape": 2}.items()
