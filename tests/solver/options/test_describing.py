from solver import describe_options
from tests.solver.options.table import PAGE, with_current_table


def test_an_option_is_described_for_people_and_for_programs():
    described = {option["name"]: option for option in describe_options()}
    assert {"type": "integer", "range": "1 to 6", "default": 6, "maximum": 6}.items() <= described["modcg"].items()
    assert described["pivpct"]["range"] == "above 0 and at most 1"
    assert described["hessian"]["choices"] == ["exact", "quasi-newton"]


def test_the_manual_lists_the_options_as_they_are_declared():
    page = PAGE.read_text(encoding="utf-8")
    assert page == with_current_table(page), "run: python -m tests.solver.options.table"
