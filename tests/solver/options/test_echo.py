"""A result's options can be posted back."""

import json
from pathlib import Path

import pytest

import solver
from tests.solver.grg.problems import HS71, run
from tests.solver.problems import faults_of

EXAMPLES = sorted((Path(__file__).parents[3] / "examples").glob("*.json"))


def essence(result):
    counts = {name: count for name, count in result.statistics.items() if not name.endswith("_seconds")}
    return result.inform, result.x.tobytes(), counts, result.options, result.warnings


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_the_echo_repeats_the_run_of_an_example(path):
    problem = json.loads(path.read_text(encoding="utf-8"))
    first = solver.solve(problem)
    assert essence(solver.solve(problem | {"options": first.to_dict()["options"]})) == essence(first)


@pytest.mark.parametrize(
    "options",
    [{"kderiv": 1}, {"epnewt": 1e-4}, {"maxhes": 0, "modcg": 2}, {"default": 1, "nstop": 1}, {"iscale": 0}],
    ids=str,
)
@pytest.mark.parametrize("order", [list, sorted, reversed])
def test_the_echo_repeats_a_run_with_named_options_in_any_order(options, order):
    first = run(HS71, **options)
    assert essence(run(HS71, **dict(order(first.options.items())))) == essence(first)


@pytest.mark.parametrize("change", [{"kderiv": 1}, {"iscale": 0}, {"epnewt": 1e-7}, {"limser": 2}], ids=str)
def test_a_changed_value_is_obeyed_though_it_is_listed(change):
    assert essence(run(HS71, **run(HS71).options | change)) == essence(run(HS71, **change))


def test_the_list_holds_what_was_not_named():
    automatic = run(HS71, epstop=1e-6).options["automatic"].split()
    assert "epnewt" in automatic
    assert "epstop" not in automatic


def test_an_unknown_name_in_the_list_is_refused():
    assert "Did you mean 'epnewt'?" in str(faults_of(HS71 | {"options": {"automatic": "epstop epnwt"}}))


def test_the_report_shows_what_was_automatic():
    report = run(HS71, epstop=1e-6).report
    assert "epnewt       automatic: rows are held to 1e-09" in report
    assert "epstop*      1e-06" in report
    assert "epstop       automatic" not in report
