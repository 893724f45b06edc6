import pytest

from tests.solver.grg.problems import HS71, ROSENBROCK, bowl, run


@pytest.mark.parametrize(
    ("problem", "options", "idle"),
    [
        (HS71, {"modcg": 2}, "modcg"),
        (bowl(120), {"modcg": 2, "maxcg": 5, "limser": 3}, "maxcg"),
        (HS71, {"ckzero": 0}, "ckzero"),
        (HS71, {"fullj": 1, "aijtol": 1e-3}, "aijtol"),
        (HS71, {"epinit": 1e-9}, "epinit"),
        (HS71, {"iscale": 0, "isclag": 3}, "isclag"),
        (HS71, {"seed": 3}, "seed"),
        (HS71, {"gap": 0.1}, "gap"),
        (HS71, {"report": 0, "pr_final": 1}, "pr_final"),
        (HS71, {"lenz": 10}, "lenz"),
        (ROSENBROCK, {"itlim": 3, "pivpct": 0.5}, "itlim and pivpct"),
    ],
)
def test_an_option_that_cannot_act_earns_a_warning(problem, options, idle):
    (warning,) = run(problem, **options).warnings
    assert warning.endswith(f", so {idle} had no effect.")


def test_many_variables_may_still_have_few_superbasics():
    problem = {
        "variables": [{"name": "x", "shape": 150, "lower": 0}],
        "objective": {"minimize": "sum(x) + x[0]^2 - 3*x[0]"},
    }
    assert run(problem, modcg=2).warnings == [
        "There were never more than maxhes = 100 superbasics, so modcg had no effect."
    ]


@pytest.mark.parametrize(
    "options", [{"modcg": 2, "maxhes": 0}, {"ckzero": 1, "kderiv": 0}, {"seed": 1, "multistart": 2}, {"itlim": 9}]
)
def test_one_that_can_earns_none(options):
    assert run(HS71, **options).warnings == []
