import math

import pytest

import solver
from solver.base.limits import DEFAULT_LIMITS
from solver.reading.forms import read_problem
from tests.support.nl import binary, header, nl, objective_only

X, Y, Z = 0.75, -2.5, 3.25
UNARY = {15: abs, 37: math.tanh, 38: math.tan, 39: math.sqrt, 40: math.sinh, 41: math.sin, 42: math.log10}
UNARY |= {43: math.log, 44: math.exp, 45: math.cosh, 46: math.cos, 47: math.atanh, 49: math.atan, 50: math.asinh}
UNARY |= {51: math.asin, 53: math.acos}
# Each comparison of a smaller, an equal and a larger number.
COMPARISONS = {22: "100", 23: "110", 24: "010", 28: "011", 29: "001", 30: "101"}
COMPARISONS |= {62: "110", 63: "011", 66: "010", 67: "001", 68: "100", 69: "101"}
VALUES = {
    **{f"o{opcode},v0": function(X) for opcode, function in UNARY.items()},
    **{f"o{opcode},v{j},v0": int(truths[k]) for opcode, truths in COMPARISONS.items() for k, j in enumerate((1, 0, 2))},
    "o0,v0,o0,v1,v2": X + Y + Z,
    "o1,v0,o1,v1,v2": X - (Y - Z),
    "o2,o16,v0,v1": -X * Y,
    "o3,v0,v1": X / Y,
    "o3,v0,n-40000": X / -40000,
    "o5,v2,v1": Z**Y,
    "o76,v1,n3": Y**3,
    "o77,v1": Y**2,
    "o78,n2,v1": 2**Y,
    "o6,v0,v1": X - Y,
    "o6,v1,v0": 0,
    "o48,v1,v0": math.atan2(Y, X),
    "o52,v2": math.acosh(Z),
    "o54,4,v0,n1.5,o54,1,v1,v2": X + 1.5 + Y + Z,
    "o11,5,v0,n1,v2,n0,v1": Y,
    "o12,7,v0,n1,n2,n0,v1,v2,n3": Z,
    "o12,1,v1": Y,
    "o35,o22,v1,n0,v2,o43,v1": Z,
    "o35,o34,o22,v1,n0,o43,v1,v0": X,
    "o72,o22,v0,n0,n1,n0": 0,
    "o20,o22,v0,n0,o22,v1,n0": 1,
    "o21,o22,v0,n0,o22,v1,n0": 0,
    "o73,o22,v0,n0,o22,v2,n0": 1,
    "o70,3,v0,v1,o22,v2,n0": 0,
    "o71,3,o22,v0,n0,o22,v2,n0,v1": 1,
    "o59,3,o29,v0,n0,o29,v1,n0,o29,v2,n0": 2,
    "o13,v1": -3,
    "o14,v1": -2,
    "o4,v1,v0": math.fmod(Y, X),
    "o55,v1,v0": -3,
    "o57,o3,v1,n3,n2": -0.83,
    "o58,o2,v1,v0,n1": -1.8,
    # Slope -1 up to -2, then 2 up to 1, then 5, and 0 at 0.
    **{f"o64,3,n-1,n-2,n2,n1,n5,v{j}": value for j, value in enumerate((2 * X, -4 + 0.5, 2 + 5 * (Z - 1)))},
    "o2,o64,2,n1,n0,n3,v0,o64,2,n1,n0,n3,v1": 3 * X * Y,
}


def read(data):
    return read_problem(solver.read_document(data), DEFAULT_LIMITS)


@pytest.mark.parametrize("encoded", [bytes, binary, lambda text: binary(text, ">")], ids=["text", "little", "big"])
def test_each_operator_has_ampls_meaning(encoded):
    problems = {expression: read(encoded(objective_only(expression, [X, Y, Z]))) for expression in VALUES}
    assert {expression: each.values(each.start)[0] for expression, each in problems.items()} == pytest.approx(VALUES)


def test_a_number_keeps_every_digit():
    for number in ("0.1", "2.2250738585072014e-308", "9007199254740993", "-.30000000000000004", "1E+22", "5."):
        assert solver.validate(solver.read_document(objective_only(f"n{number}", [0])))["g"] == [float(number)]


def test_dividing_by_a_constant_is_linear():
    answer = solver.validate(solver.read_document(objective_only("o0,o3,v0,n4,o3,n4,v1", [1, 1])))
    assert answer["linear_variables"] == ["x[0]"]


def test_a_convex_piecewise_linear_term_is_minimized_at_its_corner():
    result = solver.solve(solver.read_document(objective_only("o64,3,n-3,n1,n-1,n4,n2,v0", [0])))
    assert (result.inform, result.x[0], result.objective) == (0, pytest.approx(4), pytest.approx(-6))


def test_defined_variables_are_shared():
    # Pasted in, the last would have 2^200 terms.
    chain = "".join(f"V{k + 1} 0 0,o2,n0.5,o0,o41,v{k},o46,v{k}," for k in range(200))
    problem = read(nl(header(1, 0, defined=200), f"{chain}O0 0,v200,b,3"))
    expected = 0.0
    for _ in range(200):
        expected = (math.sin(expected) + math.cos(expected)) / 2
    assert problem.values(problem.start)[0] == pytest.approx(expected)
    assert problem.formulas.functions.graph.size < 1000


@pytest.mark.parametrize("shape", ["{operators}{terms}v0", "{pairs}v0"], ids=["on the left", "on the right"])
def test_a_sum_nested_to_any_depth_is_one_node(shape):
    depth = 50_000
    expression = shape.format(operators="o0," * depth, terms="v1," * depth, pairs="o0,v1," * depth)
    problem = read(objective_only(expression, [1, 2]))
    assert problem.values(problem.start)[0] == 2 * depth + 1
    assert problem.formulas.functions.graph.size < 10


def test_an_undefined_start_names_the_function():
    data = nl(header(1, 2, defined=1), "V1 0 0,o43,v0,C0,n0,C1,o39,v0,O0 0,o41,v1,r,3,2 0,b,4 {}")
    assert "/constraints/1: sqrt(-1)" in solver.solve(solver.read_document(data.replace(b"{}", b"-1"))).message
    assert "/definitions/V1: log(0)" in solver.solve(solver.read_document(data.replace(b"{}", b"0"))).message
