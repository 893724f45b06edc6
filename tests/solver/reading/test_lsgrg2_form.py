import pytest

from solver import Limits, validate
from solver.base.errors import TooLargeError
from tests.solver.problems import (
    BANDED,
    BANDED_COLUMNS,
    HIMMELBLAU,
    HIMMELBLAU_COLUMNS,
    faults_of,
    packed,
    solved,
)

EXAMPLES = {"himmelblau": (HIMMELBLAU, HIMMELBLAU_COLUMNS, -30665.539), "banded": (BANDED, BANDED_COLUMNS, 16)}
DIRECTIONS = {
    "default": {},
    "bfgs": {"hessian": "quasi-newton"},
    **{f"modcg {method}": {"maxhes": 0, "modcg": method} for method in range(1, 7)},
}


@pytest.mark.parametrize("direction", DIRECTIONS)
@pytest.mark.parametrize("derivatives", ["exact", "forward", "central", "columns", "packed"])
@pytest.mark.parametrize("example", EXAMPLES)
def test_the_guides_examples(example, derivatives, direction):
    problem, columns, optimum = EXAMPLES[example]
    jacobian = {"columns": {"columns": columns}, "packed": packed(columns)}.get(derivatives)
    kderiv = {"forward": 0, "central": 1}.get(derivatives)
    result = solved(problem | {"jacobian": jacobian}, kderiv=kderiv, **DIRECTIONS[direction])
    assert result.inform in (0, 1)
    assert result.objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("supplied", [False, True])
def test_the_objective_keeps_its_place_among_the_functions(supplied):
    problem = {
        "xx": [1, 1],
        "functions": ["x[0] - x[1]", "x[0]^2 + 2*x[1]^2", "x[0] + x[1]"],
        "nobj": -1,
        "glb": [-5, 7, 1],
        "gub": [5, -7, 1],
        "jacobian": {"columns": [[1, "2*x[0]", 1], [-1, "4*x[1]", 1]]} if supplied else None,
    }
    result = solved(problem)
    assert result.g == pytest.approx([1 / 3, 2 / 3, 1], abs=1e-4)
    assert result.multipliers == pytest.approx([0, 0, 4 / 3], abs=1e-3)
    assert result.g_status == ["inactive", "objective", "equality"]
    assert result.g_names == ["g[0]", "g[1]", "g[2]"]
    assert result.values["x"] == pytest.approx([2 / 3, 1 / 3], abs=1e-4)


@pytest.mark.parametrize(
    ("nobj", "options", "x"),
    [
        (0, {}, -1),
        (0, {"minimize": 1}, -1),
        (0, {"maximize": 1}, 2),
        (1, {}, -1),
        (-1, {}, 2),
        (1, {"maximize": 1}, -1),
    ],
)
def test_the_sign_of_nobj_or_else_the_options_give_the_sense(nobj, options, x):
    result = solved({"xlb": [-1], "xub": [2], "functions": ["x[0]", "-x[0]"], "nobj": nobj}, **options)
    assert result.x == pytest.approx([x])


def test_one_number_stands_for_a_whole_vector():
    assert validate(BANDED | {"xlb": 2, "xub": "100", "xx": 5, "nvars": 4, "nfuns": 4}) == validate(BANDED)


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        ({"nvars": 5}, "/nvars", "nvars is 5, but xx gives 4 variables"),
        ({"nfuns": 3}, "/nfuns", "nfuns is 3, but functions gives 4"),
        ({"xub": [100]}, "/xub", "xub has 1 entry"),
        ({"glb": [0, 0, 0]}, "/glb", "glb has 3 entries"),
        ({"xx": None, "xlb": None, "xub": None}, "/xx", "at least one variable"),
        ({"functions": []}, "/functions", "at least one function"),
        ({"nobj": -4}, "/nobj", "numbered 0 to 3"),
        ({"nobj": None}, "/nobj", "is needed"),
        ({"xlb": [2, 200, 2, 2]}, "/xlb/1", "'x[1]', 200, is above"),
        ({"nobj": 0, "glb": [0, 0, 11, 0]}, "/glb/2", "'g[2]', 11, is above"),
        ({"functions": ["x[0] <= 1", 1, 1, 1]}, "/functions/0", "cannot be a relation"),
        ({"functions": [1, "x", 1, 1]}, "/functions/1", "one number"),
        ({"parameters": {"x": 1}}, "/parameters/x", "already the name of the variables"),
        ({"constraints": []}, "/constraints", "belongs to the named form"),
    ],
)
def test_a_fault_has_its_place_and_cause(change, pointer, words):
    faults = faults_of(BANDED | change)
    assert list(faults) == [pointer]
    assert words in faults[pointer].message


@pytest.mark.parametrize("name", ["max_variables", "max_rows"])
@pytest.mark.parametrize("functions", [["x[0]", "x[1]", "x[2]", "x[0] + x[1]"], lambda x: [*x, x[0] + x[1]]])
def test_the_limits_on_size_hold(name, functions):
    problem = {"functions": functions, "nfuns": 4, "nobj": 0, "xx": [0, 0, 0]}
    assert validate(problem, limits=Limits(**{name: 3}))["n_constraints"] == 3
    with pytest.raises(TooLargeError, match=f"GRG_{name.upper()}"):
        validate(problem, limits=Limits(**{name: 2}))
