import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.base.errors import InputError, TooLargeError
from solver.formulas import is_name
from tests.solver.formulas.support import compiled, faults, hessian, lifted, value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/2", 0.5),
        ("x + y*z - x/4", 16.5),
        ("z - y - x", 0),
        ("z/x/x", 1.25),
        ("-x^2", -4),
        ("x^y^x", 512),
        ("x**-1*y", 1.5),
        ("2^-x^2", 1 / 16),
        ("--x - +y", -1),
        ("1.5e1 + .5 + 2. + 1E-1", 17.6),
        ("pi + e + PI()", 2 * math.pi + math.e),
        ("=x*y", 6),
        ("x × y − z ÷ x + x·x", 7.5),
        ("x\u00a0+\r\n\ty\u200b", 5),
        ("SQRT(x + 7) + Ln(e) + POWER(x, y) + fabs(-x)", 14),
        ("asin(1) + acos(1) + atan(0) + atan2(0, x)", math.pi / 2),
        ("min(z, x, y) + MAX(x, y)", 5),
        ("IF(x < y, 10, 20) + if(x = y, 1, 2) + if(x <> y, 100, 200)", 112),
        ("where(x > 1 & y > 4 | z ≥ 5, 1, 0)", 1),
        ("where(~(x > 1) | (y != 3), 1, 0)", 0),
        ("where(1 < y < x, 1, 0) + (x < y)*z", 5),
        ("SUM(x, y, z) + sumsq(x, y) + average(x, y, 4) + sumproduct([x, y], [z, 1])", 39),
    ],
)
def test_meaning(text, expected):
    assert value(text) == pytest.approx(expected, rel=1e-15)


def test_a_negative_base_to_a_fractional_power_is_undefined():
    assert np.isnan(value("(-8)^(1/3) + x"))
    assert np.isnan(value("(-x)^0.5"))


def test_any_identifier_is_a_name_and_a_users_name_wins():
    names = ["lambda", "in", "α", "e", "pi", "sum", "गति", "caf\u00e9"]
    assert all(map(is_name, names))
    text = "sum([lambda, in, α, e, pi, sum, गति, cafe\u0301])"
    assert value(text, range(8), variables=dict.fromkeys(names, ())) == 28
    assert not any(map(is_name, ["", "2x", "a b", "a·b", "x[0]"]))


def test_log_in_capitals_is_natural_and_earns_a_warning():
    formulas = compiled("LOG(x)")
    assert formulas.functions.values(np.full(3, math.e))[0] == 1
    assert "/objective" in formulas.warnings[0]
    assert "log10" in formulas.warnings[0]
    assert compiled("log(x) + LOG10(x) + LN(x)").warnings == []


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("2x", 2, "write 2*x"),
        ("y + 2(x + 1)", 6, "write 2*("),
        ("x(y + 1)", 1, "x*(...)"),
        ("xy", 1, "write x*y"),
        ("x + 1,5", 6, "write 1.5"),
        ("(x + 1,000)", 7, "1000"),
        ("sqrt(1,5)", 1, "write 1.5"),
        ("x + widht", 5, "Did you mean 'width'"),
        ("X + 1", 1, "Did you mean 'x'"),
        ("sqr(x)", 1, "Did you mean 'sqrt'"),
        ("sin x", 5, "sin(x)"),
        ("1 + sin", 5, "is a function"),
        ("log(x, 2)", 1, "log(x)/log(base)"),
        ("where(x > 0, 1)", 1, "takes 3 arguments, not 2"),
        ("y + x²", 5, "write x^2"),
        ("x % 5", 3, "remainder"),
        ("$5 * x", 1, "'$'"),
        ("|x|", 1, "abs("),
        ("torch.sin(x)", 1, "name alone"),
        ("y * sin(x", 8, "never closed"),
        ("x + y)", 6, "closes no bracket"),
        ("(x + y]", 7, "Expected ')'"),
        ("x + ", 4, "missing after '+'"),
        ("x * / y", 5, "missing between"),
        ("  ", 1, "empty"),
        ("1e999*x", 1, "beyond the largest"),
        ("α × x ≤ 1", 7, "relations go in constraints"),
        ("x +\x1b", 4, "'\\x1b'"),
        ("__import__('os')", 12, "Unexpected"),
    ],
)
def test_a_fault_has_its_place_and_its_mend(text, column, words):
    (fault,) = faults(text, parameters={"width": 1, "α": 2})
    assert (fault.pointer, fault.column) == ("/objective", column)
    assert words in fault.message


def test_the_faults_of_several_formulas_come_together():
    found = faults("2x", ["x <= 1", "q >= 0", "y +"])
    assert [fault.pointer for fault in found] == ["/constraints/1", "/constraints/2", "/objective"]
    assert len(faults("x", ["q"] * 100)) == 20


def test_nesting_has_a_limit_and_no_depth_below_it_recurses():
    assert value("(" * 200 + "x" + ")" * 200) == 2
    assert value("abs(" * 3000 + "x" + ")" * 3000, max_nesting=3000) == 2
    with pytest.raises(TooLargeError, match="GRG_MAX_NESTING") as raised:
        compiled("(" * 201 + "x" + ")" * 201)
    assert raised.value.faults[0].column == 201


def test_length_is_not_nesting():
    assert value("+".join(["x*y"] * 100_000)) == 600_000
    assert value("(" + "+".join(["x"] * 20_000) + ")^1") == 40_000
    assert value("-" * 5001 + "x") == -2


PIECES = (
    "x v M p d 0 1 2 .5 1e308 + - * / ^ @ ( ) [ ] , : < <= == != & | ~ = .T None axis= "
    "sum( max( abs( where( sqrt( log( dot( prod( mean( v[ M[ ² $ \ud800 \x00 é"
)
LEAVES = "x v M p d 0 1 -1 2 0.5 inf v[1:] v[:0] M[0] M.T M[:,None] v[p]"
FORMS = (
    "({}+{}) ({}*{}) ({}/{}) ({}^{}) ({}@{}) ({}<{}) {}[{}] {}[{}:] [{},{}] sum({},{}) max({}) min({},{}) "
    "abs({}) log({}) prod({}) mean({},axis={}) where({},{},1) sumsq({}) dot({},{})"
)
JUMBLED = st.lists(st.sampled_from(PIECES.split()), max_size=9).map(" ".join)
WELL_FORMED = st.recursive(
    st.sampled_from(LEAVES.split()),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS.split()), inner, inner),
    max_leaves=6,
)


@settings(derandomize=True, deadline=None, max_examples=400, database=None)
@given(st.one_of(JUMBLED, WELL_FORMED, st.text(max_size=12)))
def test_any_text_is_refused_with_a_place_or_can_be_evaluated(text):
    scope = {"variables": {"x": (), "v": (3,), "M": (3, 3)}, "parameters": {"p": [0, 2, 1]}}
    x = np.linspace(-1, 2, 13)
    try:
        formulas = compiled("x", [text], definitions={"d": "v*x"}, **scope)
    except InputError as error:
        (fault,) = error.faults
        assert 1 <= fault.column <= len(text) + 1
        assert fault.message.isprintable()
        return
    model = lifted(formulas, x).model
    assert hessian(model).shape == (len(model.start),) * 2
    if not np.isfinite(formulas.functions.values(x)).all():
        assert formulas.explain_undefined(x).pointer == "/constraints/0"
