"""Every elementary operation, with the numexpr expressions for its value and derivatives.

In an expression `a` and `b` are the operands and `v` is the operation's own value. Those that numexpr lacks
are in `special`, and an operator that reads a list has no expression for its value; see `lists`.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np


class Op(IntEnum):
    """Numba's disk cache holds these numbers, so a new operator goes at the end."""

    INPUT = 0
    LINEAR = 1
    ROW = 2
    DATA_SUM = 3
    PRODUCT = 4
    PRODUCT_WITH_LOG = 5
    SQUARE = 6
    DIVIDE = 7
    POWER = 8
    FIXED_POWER = 9
    ABS_POWER = 10
    SQRT = 11
    EXP = 12
    EXPM1 = 13
    LOG = 14
    LOG1P = 15
    SIN = 16
    COS = 17
    TAN = 18
    ARCSIN = 19
    ARCCOS = 20
    ARCTAN = 21
    ARCTAN2 = 22
    SINH = 23
    COSH = 24
    TANH = 25
    ARCSINH = 26
    ARCCOSH = 27
    ARCTANH = 28
    HYPOT = 29
    ABS = 30
    MINIMUM = 31
    MAXIMUM = 32
    IF_TRUE = 33
    IF_FALSE = 34
    LESS = 35
    LESS_EQUAL = 36
    EQUAL = 37
    AND = 38
    OR = 39
    LOG2 = 40
    LOG10 = 41
    FLOOR = 42
    ERF = 43
    ERFC = 44
    GAMMALN = 45
    NORMCDF = 46
    LOG_NORMCDF = 47
    NORMINV = 48
    LOGADDEXP = 49
    EXPREL = 50
    THRESHOLD = 51
    LOOKUP = 52
    RANKED = 53
    LIST = 54
    """Only in a recording: it ends a sum of which every term is kept, even one that is 0."""


class Derivative(NamedTuple):
    """`times * expression`. The expressions "1", "a", "b" and "v" are at hand and cost no kernel call."""

    expression: str
    times: float = 1.0


class CurvatureTerm(NamedTuple):
    """Adds `derivative * ∇p ∇qᵀ` to the operation's Hessian, and its transpose if `pair` = "pq" has two letters.

    Logarithms and quotients use their own gradient ∇v, so that a huge operand is never squared.
    """

    pair: str
    derivative: Derivative


@dataclass(frozen=True)
class Rule:
    name: str
    value: str
    slopes: tuple[Derivative, ...]
    curvatures: tuple[CurvatureTerm, ...] = ()
    selects: bool = False
    """Whether a slope of 0 means that the operand is not used at all, and so may be undefined."""

    @property
    def arity(self) -> int:
        return len(self.slopes)


def _rule(
    name: str, value: str, *slopes: str | Derivative, selects: bool = False, **curvatures: str | Derivative
) -> Rule:
    def derivative(given: str | Derivative) -> Derivative:
        return Derivative(given) if isinstance(given, str) else given

    terms = tuple(CurvatureTerm(pair, derivative(given)) for pair, given in curvatures.items())
    return Rule(name, value, tuple(map(derivative, slopes)), terms, selects)


def _constant(number: float) -> Derivative:
    return Derivative("1", number)


def _test(name: str, condition: str) -> Rule:
    return _rule(name, f"where({condition}, 1.0, 0.0)", _FLAT, _FLAT, selects=True)


def _logarithm(name: str, base: float) -> Rule:
    return _rule(name, f"{name}(a)", Derivative("1/a", 1 / math.log(base)), vv=_constant(-math.log(base)))


def _exprel_derivative(order: int, closed_form: str) -> str:
    """Of expm1(a)/a. Near 0 the closed form cancels, and the power series takes over."""
    series = "0.0"
    for power in reversed(range(10)):
        series = f"{1 / (math.factorial(power) * (power + order + 1))!r} + a*({series})"
    return f"where(abs(a) < 0.1, {series}, {closed_form})"


_ERF_SLOPE = 2 / math.sqrt(math.pi)
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_BOTH_SHARES = "0.25/cosh((a - b)/2)**2"
_FLAT = _constant(0.0)
_MINUS_VALUE = Derivative("v", -1.0)

RULES: dict[int, Rule] = {
    Op.PRODUCT: _rule("multiplication", "a*b", "b", "a", ab="1"),
    Op.PRODUCT_WITH_LOG: _rule(
        "multiplication", "where(((a == 0) & isinf(b)) | ((b == 0) & isinf(a)), 0.0, a*b)", "b", "a", ab="1"
    ),
    Op.SQUARE: _rule("the square", "a*a", Derivative("a", 2.0), aa=_constant(2.0)),
    Op.DIVIDE: _rule("division", "a/b", "1/b", "-v/b", bv=Derivative("1/b", -1.0)),
    Op.POWER: _rule(
        "the power",
        "a**b",
        "where(b == 0, 0.0, b*a**(b - 1))",
        "where(v == 0, 0.0, v*log(a))",
        aa="where((b == 0) | (b == 1), 0.0, b*(b - 1)*a**(b - 2))",
        ab="where(a == 0, 0.0, a**(b - 1)*(1 + b*log(a)))",
        bb="where(v == 0, 0.0, v*log(a)**2)",
    ),
    Op.FIXED_POWER: _rule("the power", "a**b", "b*a**(b - 1)", _FLAT, aa="b*(b - 1)*a**(b - 2)"),
    Op.ABS_POWER: _rule(
        "the power", "abs(a)**b", "where(a == 0, 0.0, b*v/a)", _FLAT, aa="where(a == 0, 0.0, b*(b - 1)*v/a/a)"
    ),
    Op.SQRT: _rule("sqrt", "sqrt(a)", "0.5/v", aa="-0.25/v/a"),
    Op.EXP: _rule("exp", "exp(a)", "v", aa="v"),
    Op.EXPM1: _rule("expm1", "expm1(a)", "exp(a)", aa="exp(a)"),
    Op.LOG: _logarithm("log", math.e),
    Op.LOG2: _logarithm("log2", 2),
    Op.LOG10: _logarithm("log10", 10),
    Op.LOG1P: _rule("log1p", "log1p(a)", "1/(1 + a)", vv=_constant(-1.0)),
    Op.SIN: _rule("sin", "sin(a)", "cos(a)", aa=_MINUS_VALUE),
    Op.COS: _rule("cos", "cos(a)", "-sin(a)", aa=_MINUS_VALUE),
    Op.TAN: _rule("tan", "tan(a)", "1 + v*v", aa="2*v*(1 + v*v)"),
    Op.ARCSIN: _rule("arcsin", "arcsin(a)", "1/sqrt((1 - a)*(1 + a))", aa="a/((1 - a)*(1 + a))**1.5"),
    Op.ARCCOS: _rule("arccos", "arccos(a)", "-1/sqrt((1 - a)*(1 + a))", aa="-a/((1 - a)*(1 + a))**1.5"),
    Op.ARCTAN: _rule("arctan", "arctan(a)", "1/(1 + a*a)", aa="-2*a/(1 + a*a)**2"),
    Op.ARCTAN2: _rule(
        "arctan2",
        "arctan2(a, b)",
        "b/(a*a + b*b)",
        "-a/(a*a + b*b)",
        aa=Derivative("a*b/(a*a + b*b)**2", -2.0),
        ab="(a - b)*(a + b)/(a*a + b*b)**2",
        bb=Derivative("a*b/(a*a + b*b)**2", 2.0),
    ),
    Op.SINH: _rule("sinh", "sinh(a)", "cosh(a)", aa="v"),
    Op.COSH: _rule("cosh", "cosh(a)", "sinh(a)", aa="v"),
    Op.TANH: _rule("tanh", "tanh(a)", "1/cosh(a)**2", aa="-2*v/cosh(a)**2"),
    Op.ARCSINH: _rule("arcsinh", "arcsinh(a)", "1/hypot(a, 1.0)", aa="-a/hypot(a, 1.0)**3"),
    Op.ARCCOSH: _rule("arccosh", "arccosh(a)", "1/sqrt((a - 1)*(a + 1))", aa="-a/((a - 1)*(a + 1))**1.5"),
    Op.ARCTANH: _rule("arctanh", "arctanh(a)", "1/((1 - a)*(1 + a))", aa="2*a/((1 - a)*(1 + a))**2"),
    Op.HYPOT: _rule("hypot", "hypot(a, b)", "a/v", "b/v", aa="(b/v)**2/v", ab="-(a/v)*(b/v)/v", bb="(a/v)**2/v"),
    # On a kink the slope is that of one side: the mean of both could pass for a stationary point.
    Op.ABS: _rule("abs", "abs(a)", "where(a < 0, -1.0, 1.0)"),
    Op.MINIMUM: _rule("minimum", "minimum(a, b)", "where(a <= b, 1.0, 0.0)", "where(a <= b, 0.0, 1.0)", selects=True),
    Op.MAXIMUM: _rule("maximum", "maximum(a, b)", "where(a >= b, 1.0, 0.0)", "where(a >= b, 0.0, 1.0)", selects=True),
    # where(c, p, q) is IF_TRUE(c, p) + IF_FALSE(c, q).
    Op.IF_TRUE: _rule("where", "where(a != 0, b, 0.0)", _FLAT, "where(a != 0, 1.0, 0.0)", selects=True),
    Op.IF_FALSE: _rule("where", "where(a == 0, b, 0.0)", _FLAT, "where(a == 0, 1.0, 0.0)", selects=True),
    Op.LESS: _test("<", "a < b"),
    Op.LESS_EQUAL: _test("<=", "a <= b"),
    Op.EQUAL: _test("==", "a == b"),
    Op.AND: _test("&", "(a != 0) & (b != 0)"),
    Op.OR: _test("|", "(a != 0) | (b != 0)"),
    Op.FLOOR: _rule("floor", "floor(a)", _FLAT, selects=True),
    Op.ERF: _rule("erf", "erf(a)", Derivative("exp(-a*a)", _ERF_SLOPE), aa=Derivative("a*exp(-a*a)", -2 * _ERF_SLOPE)),
    Op.ERFC: _rule(
        "erfc", "erfc(a)", Derivative("exp(-a*a)", -_ERF_SLOPE), aa=Derivative("a*exp(-a*a)", 2 * _ERF_SLOPE)
    ),
    Op.GAMMALN: _rule("gammaln", "gammaln(a)", "digamma(a)", aa="trigamma(a)"),
    Op.NORMCDF: _rule(
        "normcdf", "normcdf(a)", Derivative("exp(-a*a/2)", _NORMAL_PEAK), aa=Derivative("a*exp(-a*a/2)", -_NORMAL_PEAK)
    ),
    Op.LOG_NORMCDF: _rule("log(normcdf)", "log_normcdf(a)", "log_normcdf_slope(a)", aa="log_normcdf_curvature(a)"),
    Op.NORMINV: _rule("norminv", "norminv(a)", Derivative("exp(v*v/2)", 1 / _NORMAL_PEAK), vv="v"),
    Op.LOGADDEXP: _rule(
        "logsumexp",
        f"where(a == b, a + {math.log(2)!r}, maximum(a, b) + log1p(exp(-abs(a - b))))",
        "1/(1 + exp(b - a))",
        "1/(1 + exp(a - b))",
        aa=_BOTH_SHARES,
        ab=Derivative(_BOTH_SHARES, -1.0),
        bb=_BOTH_SHARES,
    ),
    Op.EXPREL: _rule(
        "exprel",
        "where(a == 0, 1.0, expm1(a)/a)",
        _exprel_derivative(1, "(exp(a) - v)/a"),
        aa=_exprel_derivative(2, "(exp(a) - 2*(exp(a) - v)/a)/a"),
    ),
    # Marks the k-th largest of an array within the sum of its k largest, for `lifting` to find.
    Op.THRESHOLD: _rule("sort", "1.0*a", "1"),
    Op.LOOKUP: _rule("the table", "", _FLAT, _FLAT, selects=True),
    Op.RANKED: _rule("sort", "", _FLAT, _FLAT, selects=True),
}

LOGARITHMS = (int(Op.LOG), int(Op.LOG1P), int(Op.LOG2), int(Op.LOG10))
ARITY = np.array([RULES[op].arity if op in RULES else 0 for op in range(len(Op))])
SELECTS = np.array([op in RULES and RULES[op].selects for op in range(len(Op))])
CURVED = np.array([bool(RULES[op].curvatures) if op in RULES else op == Op.DATA_SUM for op in range(len(Op))])
