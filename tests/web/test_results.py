import math
import re

import pytest
from playwright.sync_api import expect

from tests.support.problems import endless
from tests.support.server import Server, wait_for
from tests.support.tools import ROOT
from tests.web.playground import Playground

# Whether the contour plot shades the point at these shares of its width and height as infeasible.
IS_SHADED = """(shape, [across, down]) => {
    const { width, height } = shape.ownerSVGElement;
    const point = new DOMPoint(across * width.baseVal.value, down * height.baseVal.value);
    return [...shape.children].some((region) => region.isPointInFill(point));
}"""


def test_every_example_solves(playground: Playground) -> None:
    for path in ROOT.glob("examples/*.json"):
        playground.open_example(path.stem)
        playground.solve()


def test_the_tables_say_what_binds_and_what_it_is_worth(playground: Playground) -> None:
    playground.enter(
        {
            "variables": [{"name": "x", "start": 1}, {"name": "y", "upper": 4, "start": 1}, {"name": "z", "lower": 1}],
            "objective": {"maximize": "x*y - 3*z"},
            "constraints": [{"name": "fence", "expression": "x + y <= 10"}, {"name": "gate", "expression": "x >= 2"}],
        }
    )
    playground.solve("Solved: a local optimum")
    assert playground.row("variables", "x") == ["6", "none", "free", ""]
    assert playground.row("variables", "y") == ["4", "≤ 4", "binds at upper", "+2 per unit raised"]
    assert playground.row("variables", "z") == ["1", "≥ 1", "binds at lower", "+3 per unit lowered"]
    assert playground.row("constraints", "fence") == ["10", "≤ 10", "binds at upper", "+4 per unit raised"]
    assert playground.row("constraints", "gate") == ["6", "≥ 2", "slack 4", ""]

    result = playground.download()
    assert result["objective"] == pytest.approx(21)
    assert playground.page.locator("#report").text_content() == result["report"]
    playground.open_example("tank")
    expect(playground.page.locator("#details")).to_be_empty()


def test_an_infeasible_problem_shows_what_is_violated(playground: Playground) -> None:
    playground.enter({"variables": [{"name": "x", "upper": 1}], "constraints": ["x >= 3"]})
    playground.solve("Infeasible")
    assert playground.row("constraints", "x >= 3") == ["1", "≥ 3", "violated by 2"]


def test_two_variables_get_contours_with_the_feasible_region_and_the_path(playground: Playground) -> None:
    playground.solve()
    plot = playground.page.locator("#landscape")
    expect(plot.locator(".bands path")).to_have_count(11)
    # The picture spans -1.62 to 1.62 both ways, so the disc's rim is at a share of 0.809.
    shading = [plot.locator("g.infeasible").evaluate(IS_SHADED, [share, 0.5]) for share in (0.5, 0.8, 0.82)]
    assert shading == [False, False, True]
    expect(plot.locator(".visit")).to_have_count(playground.download()["statistics"]["iterations"] + 1)

    playground.field("Objective").fill("x")
    expect(playground.page.locator("#stale")).to_be_visible()


def test_outlines_close_round_holes_and_undefined_values(playground: Playground) -> None:
    ring = [abs(math.hypot(column - 20, row - 20) - 10) for row in range(41) for column in range(41)]
    ring[0] = math.nan
    outlines = playground.call("charts/contours.js", "outlines", ring, 41, 3)
    radii = sorted([math.dist(point, (20, 20)) for point in outline] for outline in outlines)
    assert [(round(min(each), 1), round(max(each), 1)) for each in radii] == [(7, 7), (13, 13)]


def test_multistart_shows_each_path_and_each_optimum(playground: Playground) -> None:
    square = [{"name": name, "lower": -2, "upper": 2, "start": 0.5} for name in "xy"]
    wells = {"minimize": "(x^2 - 1)^2 + (3*x - x^3)/10 + y^2"}
    playground.enter({"variables": square, "objective": wells, "options": {"multistart": 6}})
    playground.solve()
    expect(playground.page.locator("#landscape .trail")).to_have_count(6)
    expect(playground.page.locator("#optima tbody td:nth-child(4)")).to_have_text(["−1", "1"])


def test_arrays_are_plotted_and_long_tables_paged(playground: Playground) -> None:
    playground.open_example("optimal-control")
    playground.solve()
    expect(playground.page.locator(".arrays figcaption")).to_have_text(["position", "velocity", "force"])
    expect(playground.page.locator(".arrays .series path").first).to_have_attribute(
        "d", re.compile(r"^M[^L]+(L[^L]+){90}$")
    )

    table = playground.page.locator("#constraints")
    table.get_by_role("button", name="Show more (265 left)").click()
    expect(table.locator("tbody tr")).to_have_count(210)
    table.get_by_role("checkbox").check()
    assert {name.split("[")[0] for name in table.locator("tbody th").all_text_contents()} == {"wall"}


def test_progress_is_live_and_stop_keeps_the_best_point(playground: Playground) -> None:
    playground.enter(endless())
    playground.solve("Solving")
    expect(playground.page.locator("#progress .objective path").first).to_have_attribute("d", re.compile("L"))
    playground.press("Stop")
    expect(playground.outcome).to_contain_text("Stopped: this is the best point so far")
    result = playground.download()
    assert result["inform"] == 11
    assert result["x"]


def test_stop_works_before_the_solve_has_begun(playground: Playground) -> None:
    playground.page.route("**/v1/solve/stream", lambda unanswered: None)
    playground.solve("Solving")
    playground.press("Stop")
    expect(playground.outcome).to_contain_text("stopped before there was a point")
    expect(playground.page.locator("#solve")).to_be_focused()


def test_opening_another_problem_frees_the_worker(playground: Playground, server: Server) -> None:
    playground.enter(endless())
    playground.solve("Solving")
    expect(playground.page.locator("#progress figure")).to_have_count(2)
    playground.open_example("tank")
    wait_for(lambda: server.metric("grg_workers_busy") == 0)
    playground.solve()


def test_a_service_that_has_gone_is_reported(playground: Playground) -> None:
    playground.page.context.set_offline(True)
    playground.solve("Not solved")
    expect(playground.outcome).to_contain_text("cannot be reached")
    playground.page.context.set_offline(False)
    playground.solve()
