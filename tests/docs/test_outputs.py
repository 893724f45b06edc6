import pytest

from tests.docs.outputs import json_matches, text_matches


@pytest.mark.parametrize(
    ("shown", "matches"),
    [
        ('{"x": [1.23, 2]}', True),
        ('{"x": [1.24, 2]}', False),
        ('{"x": [1.23]}', False),
        ('{"status": "opt..."}', True),
        ('{"status": "opt"}', False),
        ('{"absent": null}', False),
    ],
)
def test_json_is_compared_to_the_digits_shown(shown: str, matches: bool) -> None:
    assert json_matches(shown, '{"status": "optimal", "x": [1.2345, 2.0]}') is matches


@pytest.mark.parametrize(("shown", "matches"), [("one\n...\nth...e", True), ("three\none", False), ("tw", False)])
def test_text_is_compared_line_by_line_in_order(shown: str, matches: bool) -> None:
    assert text_matches(shown, "one\n  two\nthree\n") is matches
