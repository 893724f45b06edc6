"""Fits, labels, outputs, sensitivities and scenarios, as they are read."""

import pytest

from solver import InputError, Limits, solve, validate

BASE = {
    "parameters": {"p": 2, "y": [1, 2, 4], "column": [[1], [2], [3]]},
    "variables": [{"name": "w", "shape": 3}],
    "definitions": {"miss": "w - y", "table": "column*w", "twice": "2*p"},
    "objective": {"minimize": "sumsq(miss)"},
}
GAP = {
    "parameters": BASE["parameters"] | {"y": [1, None, 4]},
    "objective": {"fit": "w", "to": "y"},
    "outputs": ["miss"],
}


def labelled(labels, **more):
    return {"variables": [{"name": "w", "labels": labels, **more}]}


def test_outputs_come_in_their_shapes():
    result = solve(BASE | {"outputs": ["table", "twice", "twice"]})
    assert result.to_dict()["outputs"] == {"table": [pytest.approx([k, 2 * k, 4 * k]) for k in (1, 2, 3)], "twice": 4}
    assert "table[2,1]" in result.report


def test_labels_name_the_elements_and_give_the_shape():
    problem = BASE | labelled(["bonds", "real estate", 2020])
    result = solve(problem)
    assert result.x_names == validate(problem)["x_names"] == ["w[bonds]", "w[real estate]", "w[2020]"]
    assert "w[real estate]" in result.report
    assert result.values["w"] == pytest.approx([1, 2, 4])


def test_a_label_cannot_write_a_line_of_the_report():
    report = solve(BASE | labelled(["a\nFit", "b", "\x1b[2J"]) | {"sensitivity": ["p"]}).report
    assert "\nFit" not in report
    assert "\x1b" not in report


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (labelled(["a", "b"], shape=3), "/variables/0/labels", "2 labels for the shape [3]"),
        (labelled(["a", "b", "c"], shape=[3, 1]), "/variables/0/labels", "on a vector"),
        (labelled(["a", "b", "a"]), "/variables/0/labels", "2 elements have the label 'a'"),
        (labelled(["a", " ", "c"]), "/variables/0/labels/1", "blank"),
        (labelled(["a", None, "c"]), "/variables/0/labels/1", "not null"),
        (labelled([]), "/variables/0/labels", "one label for each"),
        ({"objective": {"fit": "w"}}, "/objective/to", "needs its data"),
        ({"objective": {"fit": "w", "to": "z"}}, "/objective/to", "Unknown name 'z'"),
        ({"objective": {"fit": "w", "to": "column"}}, "/objective/fit", "the data to fit has shape [3, 1]"),
        ({"objective": {"fit": "w[3:]", "to": "y[3:]"}}, "/objective/fit", "nothing to fit"),
        ({"objective": {"fit": "w", "to": "y", "sigma": "y[1:]"}}, "/objective/sigma", "has shape [2]"),
        ({"objective": {"fit": "w", "to": "y", "sigma": "y - 1"}}, "/objective/sigma", "above 0, not 0"),
        ({"objective": {"fit": "w", "to": "y", "minimize": "p"}}, "/objective", "exactly one"),
        ({"objective": {"minimize": "sum(w)", "to": "y"}}, "/objective/to", "goes with fit"),
        (GAP, "/parameters/y/1", "/outputs/0 uses it"),
        ({"outputs": "miss"}, "/outputs", "a list"),
        ({"outputs": ["mis"]}, "/outputs/0", "Did you mean 'miss'"),
        ({"outputs": ["w"]}, "/outputs/0", "is a variable"),
        ({"sensitivity": ["y"]}, "/sensitivity/0", "is an array"),
        ({"sensitivity": ["twice"]}, "/sensitivity/0", "is a definition"),
        ({"scenarios": [{}, {"pp": 1}]}, "/scenarios/1/pp", "Did you mean 'p'"),
        ({"scenarios": [{"p": [1, 2]}]}, "/scenarios/0/p", "is a number"),
        ({"scenarios": [{"p": "many"}]}, "/scenarios/0/p", "Expected a number"),
        ({"scenarios": [3]}, "/scenarios/0", "an object"),
        ({"scenarios": [{}] * 31}, "/scenarios", "GRG_MAX_SCENARIOS"),
        ({"scenarios": [{}] * 30}, "/scenarios", "GRG_MAX_ELEMENTS"),
    ],
)
def test_a_fault_has_its_place_and_its_cause(change, pointer, words):
    with pytest.raises(InputError) as caught:
        validate(BASE | change, limits=Limits(max_scenarios=30, max_elements=100))
    [fault] = caught.value.faults
    assert fault.pointer == pointer
    assert words in fault.message


def test_the_parameters_of_a_python_function_cannot_be_varied():
    with pytest.raises(InputError, match="Python function"):
        solve({"functions": lambda x: x**2, "xx": [1], "nfuns": 1, "parameters": {"p": 1}, "sensitivity": ["p"]})
