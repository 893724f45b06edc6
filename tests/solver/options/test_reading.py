import pytest

from solver import Limits, describe_options, time_limit_of, validate
from tests.solver.problems import BANDED, BANDED_COLUMNS, LINE, faults_of, minimizing

SUPPLIED = BANDED | {"jacobian": {"columns": BANDED_COLUMNS}}


def in_force(problem=LINE, **options):
    return validate(problem | {"options": options})["options"]


def test_every_option_is_echoed_with_its_default():
    declared = {option["name"]: option["default"] for option in describe_options()}
    assert in_force() == declared | {"maxhes": 2, "iscale": 1, "automatic": " ".join(list(declared)[:-1])}


def test_the_echo_can_be_sent_back():
    echoed = in_force(kderiv=1, limser=7)
    assert in_force(**echoed) == echoed


def test_names_and_values_as_people_write_them():
    echoed = in_force(EPSTOP="1e-6", Limser=50.0, iquad=True, hrdbnd="TRUE", multsb="0", Hessian="Quasi_Newton")
    expected = {"epstop": 1e-6, "limser": 50, "iquad": 1, "hrdbnd": 1, "multsb": 0, "hessian": "quasi-newton"}
    assert expected.items() <= echoed.items()


@pytest.mark.parametrize(
    ("given", "implied"),
    [
        ({"kderiv": 0}, {"derivatives": "differences", "hessian": "quasi-newton", "pstep": 2**-26}),
        ({"pstep": 1e-5}, {"derivatives": "differences", "pstep": 1e-5}),
        ({"derivatives": "differences", "funpr": 1e-6}, {"pstep": 1e-3}),
        ({"kderiv": 1, "funpr": 1e-6}, {"pstep": 1e-2}),
        *(({name: value}, {"hessian": "quasi-newton"}) for name, value in [("maxhes", 5), ("modcg", 6)]),
        *(({name: value}, {"hessian": "quasi-newton"}) for name, value in [("maxcg", 3), ("hscale", 1)]),
        ({"epnewt": 1e-8}, {"epinit": 1e-8}),
        ({"epnewt": 1e-8, "epinit": 1e-2}, {"epinit": 1e-2}),
        ({"limser": 7}, {"limser_p1": 7}),
        ({"iscale": 0}, {"iscale": 0}),
    ],
)
def test_what_one_option_implies(given, implied):
    echoed = in_force(**given)
    assert {name: echoed[name] for name in implied} == pytest.approx(implied)


@pytest.mark.parametrize(("size", "tables", "maxhes"), [(30, 3, 30), (31, 0, 31), (101, 0, 100)])
def test_defaults_that_follow_the_size(size, tables, maxhes):
    echoed = in_force(minimizing("sum(x^2)", x={"shape": size}))
    assert (echoed["pr_start"], echoed["pr_final"], echoed["maxhes"]) == (tables, tables, maxhes)


@pytest.mark.parametrize(
    ("problem", "given", "kept", "words"),
    [
        (LINE, {"derivatives": "exact", "kderiv": 1}, {"derivatives": "exact"}, "kderiv had no effect"),
        (LINE, {"hessian": "exact", "modcg": 1}, {"hessian": "exact"}, "modcg had no effect"),
        (LINE, {"hessian": "exact", "kderiv": 0}, {"hessian": "quasi-newton"}, "an exact one needs"),
        (SUPPLIED, {"derivatives": "differences"}, {"hessian": "quasi-newton"}, "supplied jacobian is used"),
        (LINE, {"ckgrad": 1}, {"derivatives": "exact"}, "nothing to check"),
    ],
)
def test_an_option_that_cannot_act_earns_a_warning(problem, given, kept, words):
    answer = validate(problem | {"options": given})
    assert kept.items() <= answer["options"].items()
    assert [words in warning for warning in answer["warnings"]] == [True]


def test_default_undoes_the_lsgrg2_options_before_it():
    echoed = in_force(limser=1, kderiv=1, maximize=1, time_limit=5, default=1, nstop=9)
    assert echoed == in_force(default=1, time_limit=5, nstop=9)
    assert (echoed["limser"], echoed["kderiv"], echoed["time_limit"], echoed["nstop"]) == (10_000, 0, 5, 9)
    assert in_force(limser=1, default=0)["limser"] == 1


@pytest.mark.parametrize(
    ("sense", "option", "value"),
    [
        ("minimize", "maximize", 1),
        ("minimize", "minimize", 0),
        ("maximize", "minimize", 1),
        ("maximize", "maximize", 0),
    ],
)
def test_a_sense_that_contradicts_the_problem_is_refused(sense, option, value):
    faults = faults_of(LINE | {"objective": {sense: "x"}, "options": {option: value}})
    assert "contradicts" in faults[f"/options/{option}"].message


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("epstop", 0, "above 0"),
        ("epstop", "0,001", "decimal comma"),
        ("epstop", True, "Expected a number"),
        ("modcg", 7, "1 to 6"),
        ("maxcg", 1, "at least 2"),
        ("limser", 2.5, "whole number"),
        ("iquad", 2, "0 or 1"),
        ("hessian", "exakt", "Did you mean 'exact'"),
        ("maxiter", 5, "Did you mean 'limser'"),
    ],
)
def test_a_bad_option(name, value, words):
    assert words in faults_of(LINE | {"options": {name: value}})[f"/options/{name}"].message


def test_the_time_limit_is_capped():
    limits, greedy = Limits(max_time_limit=10), LINE | {"Options": {"time_limit": "inf"}}
    answer = validate(greedy, limits=limits)
    assert answer["options"]["time_limit"] == time_limit_of(greedy, limits) == 10
    assert "GRG_MAX_TIME_LIMIT" in answer["warnings"][0]
    assert validate(LINE, limits=limits)["warnings"] == []
    assert time_limit_of({"options": {"time_limit": 3, "nonsense": 1}}) == 3
    assert time_limit_of({"options": []}) == 60
