"""Fits, sweeps, outputs, sensitivities and whole numbers, as they are shown."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import Locator, expect

from tests.web.playground import Playground


def attributes(shapes: Locator, name: str) -> np.ndarray:
    return np.array([float(shape.get_attribute(name)) for shape in shapes.all()])


def vertices(path: Locator) -> np.ndarray:
    return np.array([pair.split(",") for pair in re.split("[ML]", path.get_attribute("d"))[1:]], float)


def test_a_fit_is_drawn_over_its_data_with_residuals_and_errors(playground: Playground) -> None:
    playground.open_example("cooling-fit")
    playground.solve()
    above, below = playground.page.locator("#fit figure").all()
    # A smooth curve has more vertices than there are observations.
    expect(above.locator(".model")).to_have_attribute("d", re.compile(r"(L[^L]+){200}"))
    residuals = playground.download()["fit"]["residuals"]
    across, down = (attributes(above.locator(".observation"), name) for name in ("cx", "cy"))
    assert across[-1] - across[0] == pytest.approx(30 * (across[1] - across[0]))
    degrees_per_pixel = (88.6 - 23.6) / (down[-1] - down[0])
    off_the_curve = np.interp(across, *vertices(above.locator(".model")).T) - down
    assert off_the_curve * degrees_per_pixel == pytest.approx(residuals, abs=0.05)
    assert np.corrcoef(attributes(below.locator(".observation"), "cy"), residuals)[0, 1] == pytest.approx(-1)
    assert playground.row("estimates", "time_constant") == ["17.51229", "± 0.429", "2.4%"]
    assert playground.row("outputs", "half_life") == ["12.1386"]


def test_a_model_that_is_no_plain_function_of_one_column_gets_no_smooth_curve(playground: Playground) -> None:
    problem = {
        "parameters": {"t": [0, 1, 2, 9], "u": [1, 0, 1, 0], "y": [1, 3, 4, 20]},
        "variables": [{"name": name, "start": 1} for name in "abc"],
    }
    playground.enter(problem | {"objective": {"fit": "a*b*(t - mean(t)) + c", "to": "y", "sigma": 2}})
    with playground.page.expect_response(lambda response: "constraints" in (response.request.post_data or "")):
        playground.solve()
    assert playground.row("estimates", "a")[1] == "not determined"
    plot = playground.page.locator("#fit figure").first
    expect(plot.locator(".whiskers")).to_have_attribute("d", re.compile(r"^(M[^M]+){4}$"))
    assert len(vertices(plot.locator(".model"))) == 4

    playground.enter(problem | {"objective": {"fit": "a*t + b*u + c", "to": "y"}})
    playground.solve()
    expect(plot.locator(".modelled")).to_have_count(4)
    playground.page.get_by_label("Plot against").select_option("u")
    expect(plot.get_by_role("img", name="against u")).to_be_visible()


def test_a_parameter_is_swept_and_plotted(playground: Playground) -> None:
    playground.enter(
        {
            "parameters": {"ceiling": 9, "floor": 2},
            "variables": [{"name": "x", "upper": 0.35}],
            "objective": {"minimize": "x + ceiling"},
            "constraints": ["x >= floor - 1.9"],
        }
    )
    playground.choose_tab("Form")
    playground.press("Add sweep")
    playground.field("Parameter to sweep").select_option("floor")
    for part, text in {"from": "2", "to": "2.3", "points": "4"}.items():
        playground.field(f"Sweep {part}").fill(text)
    playground.solve()
    scenarios = playground.page.locator("#scenarios")
    expect(scenarios.locator("h3")).to_have_text("3 of 4 scenarios solved")
    assert playground.row("scenarios", "2") == ["2.2", "9.3", "0.3", "optimal"]
    assert playground.row("scenarios", "3") == ["2.3", "", "", "infeasible"]
    expect(scenarios.get_by_role("img", name="x against floor").locator("circle")).to_have_count(3)
    assert json.loads(playground.text())["scenarios"] == [{"floor": value} for value in (2, 2.1, 2.2, 2.3)]
    playground.choose_tab("Form")
    playground.press("Remove sweep")
    assert "scenarios" not in json.loads(playground.text())


def test_a_frontier_has_bars_and_sensitivities(playground: Playground) -> None:
    playground.open_example("frontier")
    expect(playground.field("Sweep points")).to_have_value("13")
    playground.solve()
    result = playground.download()
    bars = playground.page.get_by_role("img", name="Values of weight")
    expect(bars.locator(".label")).to_have_text(["bills", "bonds", "shares", "growth", "property"])
    widths = attributes(bars.locator(".bar"), "width")
    assert widths / widths.sum() == pytest.approx(result["values"]["weight"])
    expect(playground.page.locator("#scenarios .legend li")).to_have_text(bars.locator(".label").all_text_contents())
    rates = result["sensitivity"]["target"]
    assert float(playground.row("sensitivity", "risk")[0]) == pytest.approx(rates["outputs"]["risk"], rel=1e-3)
    assert float(playground.row("sensitivity", "weight[bonds]")[0]) == pytest.approx(
        rates["values"]["weight"][1], rel=1e-3
    )


def test_a_variable_is_made_whole_in_the_form(playground: Playground) -> None:
    playground.open_example("new")
    playground.field("Objective").fill("(x - 2.6)^2")
    playground.field("variable type").select_option("integer")
    playground.solve("Solved: the global optimum")
    assert playground.row("variables", "x")[:3] == ["3", "none", "whole number"]
    expect(playground.fact("Bound")).to_have_text("0.16")


def test_a_search_is_shown_as_it_moves(playground: Playground) -> None:
    # Splitting numbers evenly in six ways at once: the bound stays at 0, and no search ends.
    weights = np.random.default_rng(0).integers(1, 1000, (6, 60))
    playground.enter(
        {
            "parameters": {"weights": weights.tolist()},
            "variables": [{"name": "taken", "shape": 60, "binary": True}],
            "objective": {"minimize": "sum((weights @ (taken - 0.5))^2)"},
        }
    )
    playground.solve("Solving")
    expect(playground.fact("Best so far")).to_have_text(re.compile(r"\d"))
    expect(playground.fact("Nodes")).not_to_have_text(playground.fact("Nodes").text_content())
    for line in ("colour-0", "colour-1"):
        expect(playground.page.locator(f"#progress .{line} path").first).to_have_attribute("d", re.compile("L"))
    playground.press("Stop")
    expect(playground.outcome).to_contain_text("Stopped: this is the best point so far")
    expect(playground.fact("Nodes")).to_have_text(f"{playground.download()['statistics']['nodes']:,}")


def test_no_part_of_a_dense_scatter_is_left_out(playground: Playground) -> None:
    noise = np.random.default_rng(0).normal(size=5000).round(3).tolist()
    playground.enter({"parameters": {"y": noise}, "variables": [{"name": "c"}], "objective": {"fit": "c", "to": "y"}})
    playground.solve()
    zeros = playground.page.locator("#fit .specks.observation").last.get_attribute("d")
    heights = np.array(re.findall(r",(\d+)h", zeros), float)
    assert np.mean(abs(heights - heights.mean()) < heights.std()) == pytest.approx(0.68, abs=0.05)
