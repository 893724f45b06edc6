"""The operators on single numbers, for a chain in which each step waits for the last and arrays are no help."""

import math

import numpy as np

from solver.base.compiled import compiled
from solver.formulas.graph.operators import RULES, Op

HAS_SCALAR_FORM = np.array([op in RULES and op != Op.NORMINV for op in range(len(Op))])
"""Those of `operate`, and the two that read a list, which only the graph can give them."""


@compiled
def operate(operator: int, a: float, b: float) -> float:
    """As the `value` of the operator's rule. The commonest come first."""
    if operator == Op.PRODUCT:
        return a * b
    if operator == Op.SQUARE:
        return a * a
    if operator == Op.DIVIDE:
        return a / b
    if operator == Op.PRODUCT_WITH_LOG:
        return 0.0 if (a == 0 and math.isinf(b)) or (b == 0 and math.isinf(a)) else a * b
    if operator == Op.POWER or operator == Op.FIXED_POWER:
        return math.pow(a, b)
    if operator == Op.ABS_POWER:
        return math.pow(abs(a), b)
    if Op.ABS <= operator <= Op.OR:
        return _piecewise(operator, a, b)
    return _trigonometric(operator, a, b) if Op.SIN <= operator <= Op.HYPOT else _other(operator, a, b)


@compiled
def _piecewise(operator: int, a: float, b: float) -> float:
    if operator == Op.ABS:
        return abs(a)
    if operator == Op.MINIMUM:
        return a if a <= b or a != a else b
    if operator == Op.MAXIMUM:
        return a if a >= b or a != a else b
    if operator == Op.IF_TRUE:
        return b if a != 0 else 0.0
    if operator == Op.IF_FALSE:
        return b if a == 0 else 0.0
    if operator == Op.LESS:
        return 1.0 * (a < b)
    if operator == Op.LESS_EQUAL:
        return 1.0 * (a <= b)
    if operator == Op.EQUAL:
        return 1.0 * (a == b)
    return 1.0 * ((a != 0 and b != 0) if operator == Op.AND else (a != 0 or b != 0))


@compiled
def _trigonometric(operator: int, a: float, b: float) -> float:
    if operator == Op.SIN:
        return math.sin(a)
    if operator == Op.COS:
        return math.cos(a)
    if operator == Op.TAN:
        return math.tan(a)
    if operator == Op.ARCSIN:
        return math.asin(a)
    if operator == Op.ARCCOS:
        return math.acos(a)
    if operator == Op.ARCTAN:
        return math.atan(a)
    if operator == Op.ARCTAN2:
        return math.atan2(a, b)
    if operator == Op.SINH:
        return math.sinh(a)
    if operator == Op.COSH:
        return math.cosh(a)
    if operator == Op.TANH:
        return math.tanh(a)
    if operator == Op.ARCSINH:
        return math.asinh(a)
    if operator == Op.ARCCOSH:
        return math.acosh(a)
    return math.atanh(a) if operator == Op.ARCTANH else math.hypot(a, b)


@compiled
def _other(operator: int, a: float, b: float) -> float:
    if operator == Op.LOG:
        return math.log(a)
    if operator == Op.EXP:
        return math.exp(a)
    if operator == Op.SQRT:
        return math.sqrt(a)
    if operator == Op.EXPM1:
        return math.expm1(a)
    if operator == Op.LOG1P:
        return math.log1p(a)
    if operator == Op.LOG2:
        return math.log2(a)
    if operator == Op.LOG10:
        return math.log10(a)
    if operator == Op.FLOOR:
        return float(np.floor(a))
    if operator == Op.ERF:
        return math.erf(a)
    if operator == Op.ERFC:
        return math.erfc(a)
    if operator == Op.GAMMALN:
        return math.lgamma(a)
    if operator == Op.NORMCDF:
        return 0.5 * math.erfc(-a * math.sqrt(0.5))
    if operator == Op.LOG_NORMCDF:
        return _log_normcdf(a)
    if operator == Op.LOGADDEXP:
        return a + math.log(2) if a == b else max(a, b) + math.log1p(math.exp(-abs(a - b)))
    if operator == Op.EXPREL:
        return 1.0 if a == 0 else math.expm1(a) / a
    return a if operator == Op.THRESHOLD else math.nan


@compiled
def _log_normcdf(a: float) -> float:
    if a < -37:
        # Here erfc underflows.
        small = 1 / (a * a)
        series = 1 - small * (1 - 3 * small * (1 - 5 * small * (1 - 7 * small * (1 - 9 * small))))
        return math.log(series / -a) - 0.5 * (a * a + math.log(2 * math.pi))
    tail = 0.5 * math.erfc(abs(a) * math.sqrt(0.5))
    return math.log1p(-tail) if a > 0 else math.log(tail)
