"""The rules by which an operation's classes follow from those of its operands.

They are the composition rules of disciplined convex programming (Grant, Boyd and Ye, 2006), with those for norms,
monomials and log-convex functions from Boyd and Vandenberghe, Convex Optimization, chapter 3.
"""

import math

import numpy as np

from solver.base.compiled import compiled, compiled_part
from solver.formulas.convexity.facts import (
    AFFINE,
    CONCAVE,
    CONSTANT,
    CONVEX,
    LOG_CONCAVE,
    LOG_CONVEX,
    QUADRATIC,
    ROOT_CONVEX,
    Fact,
    completed,
    has,
    scaled,
)
from solver.formulas.graph.operators import Op
from solver.formulas.graph.scalars import operate
from solver.formulas.graph.shapes import PIECE_STARTS, PIECES


@compiled
def applied(operator: int, a: Fact, b: Fact) -> Fact:
    """For an operator of one operand, `b` is `a`."""
    fact = _by_operator(operator, a, b)
    return completed(fact.low, fact.high, CONSTANT, np.inf) if has(a, CONSTANT) and has(b, CONSTANT) else fact


@compiled_part
def _by_operator(operator: int, a: Fact, b: Fact) -> Fact:
    if operator == Op.PRODUCT or operator == Op.PRODUCT_WITH_LOG:
        return _product(a, b)
    if operator == Op.DIVIDE:
        return _quotient(a, b)
    if operator == Op.FIXED_POWER or (operator == Op.POWER and b.low == b.high):
        return power(a, b.low)
    if operator == Op.ABS_POWER:
        return power(_of_one(Op.ABS.value, a), b.low)
    if operator == Op.POWER and has(a, CONSTANT) and a.low > 0:
        return _of_one(Op.EXP.value, scaled(b, math.log(a.low), math.log(a.high)))
    if operator == Op.HYPOT:
        return power(added(_of_one(Op.SQUARE.value, a), _of_one(Op.SQUARE.value, b)), 0.5)
    if operator == Op.MAXIMUM or operator == Op.LOGADDEXP or operator == Op.MINIMUM:
        classes = a.classes & b.classes & (CONCAVE if operator == Op.MINIMUM else CONVEX)
        return completed(operate(operator, a.low, b.low), operate(operator, a.high, b.high), classes, np.inf)
    if operator == Op.SQRT:
        return power(a, 0.5)
    return a if operator == Op.THRESHOLD else _of_one(operator, a)


@compiled
def added(a: Fact, b: Fact) -> Fact:
    return completed(a.low + b.low, a.high + b.high, a.classes & b.classes & ~LOG_CONCAVE, np.inf)


@compiled_part
def _of_one(operator: int, a: Fact) -> Fact:
    """A function of one operand, by the pieces of its shape that the operand can reach."""
    first = PIECE_STARTS[operator]
    last = PIECE_STARTS[operator + 1] - 1
    if last < first or a.high <= PIECES[first, 0] or a.low >= PIECES[last, 1]:
        return Fact(-np.inf, np.inf, 0, np.inf)
    low = np.inf
    high = -np.inf
    trend = bend = np.nan
    for k in range(first, last + 1):
        start = max(a.low, PIECES[k, 0])
        end = min(a.high, PIECES[k, 1])
        if start < end or start == a.low == a.high == end:
            if PIECES[k, 2] == 0:
                widest = 1.0 if operator == Op.SIN or operator == Op.COS else np.inf
                return Fact(-widest, widest, 0, np.inf)
            trend = PIECES[k, 2] if trend != trend or trend == PIECES[k, 2] else 0.0
            bend = PIECES[k, 3] if bend != bend or bend == PIECES[k, 3] else 0.0
            ends = operate(operator, start, 0.0), operate(operator, end, 0.0)
            low = min(low, min(ends)) if ends[0] == ends[0] and ends[1] == ends[1] else -np.inf
            high = max(high, max(ends)) if ends[0] == ends[0] and ends[1] == ends[1] else np.inf
    classes = _composed(a, trend, bend)
    # Where the domain cuts off a part of the operand's range, what is left must still be a convex set.
    if (a.low < PIECES[first, 0] and not has(a, CONCAVE)) or (a.high > PIECES[last, 1] and not has(a, CONVEX)):
        classes = 0
    return completed(low, high, classes | _special_classes(operator, a, classes), _root_of_square(operator, a))


@compiled_part
def _composed(a: Fact, trend: float, bend: float) -> int:
    """A convex function of an affine operand is convex; so is a rising one of a convex operand, and so on."""
    needed = AFFINE if trend == 0 else CONVEX if trend * bend > 0 else CONCAVE
    return (CONVEX if bend > 0 else CONCAVE) if bend != 0 and has(a, needed) else 0


@compiled_part
def _special_classes(operator: int, a: Fact, classes: int) -> int:
    if operator == Op.SQUARE:
        return ROOT_CONVEX * (classes == CONVEX) | QUADRATIC * has(a, AFFINE) | (a.classes & LOG_CONVEX)
    if operator == Op.EXP:
        return LOG_CONVEX * has(a, CONVEX) | LOG_CONCAVE * has(a, CONCAVE)
    if operator == Op.LOG or operator == Op.LOG2 or operator == Op.LOG10:
        return CONVEX * has(a, LOG_CONVEX) | CONCAVE * has(a, LOG_CONCAVE)
    if operator == Op.LOG1P:
        return CONVEX * has(a, LOG_CONVEX)
    return LOG_CONCAVE * (operator == Op.NORMCDF and has(a, CONCAVE))


@compiled_part
def _root_of_square(operator: int, a: Fact) -> float:
    return 2 * a.root if operator == Op.SQUARE else np.inf


@compiled_part
def power(a: Fact, exponent: float) -> Fact:
    """A whole exponent allows a negative base, and any other ends the domain at 0."""
    if a.low >= 0:
        return _power_of_nonnegative(a, exponent)
    if exponent != np.floor(exponent):
        classes = a.classes & (CONCAVE | AFFINE) if has(a, CONCAVE) else 0
        return _power_of_nonnegative(completed(0.0, max(a.high, 0.0), classes, np.inf), exponent)
    is_even = exponent % 2 == 0
    if a.high <= 0:
        mirrored = _power_of_nonnegative(scaled(a, -1.0, -1.0), exponent)
        return mirrored if is_even else scaled(mirrored, -1.0, -1.0)
    if exponent > 0 and is_even:
        return _power_of_nonnegative(_of_one(Op.ABS.value, a), exponent)
    if exponent > 0:
        return Fact(math.pow(a.low, exponent), math.pow(a.high, exponent), 0, np.inf)
    return Fact(0.0 if is_even else -np.inf, np.inf, 0, np.inf)


@compiled_part
def _power_of_nonnegative(a: Fact, exponent: float) -> Fact:
    ends = math.pow(abs(a.low), exponent), math.pow(abs(a.high), exponent)
    if exponent < 0:
        return completed(ends[1], ends[0], LOG_CONVEX * has(a, LOG_CONCAVE) | LOG_CONCAVE * has(a, LOG_CONVEX), np.inf)
    classes = a.classes & (LOG_CONVEX | LOG_CONCAVE)
    least_convex_power = 0.5 if has(a, ROOT_CONVEX) else 1.0 if has(a, CONVEX) else np.inf
    classes |= CONVEX * (exponent >= least_convex_power) | ROOT_CONVEX * (exponent >= 2 * least_convex_power)
    return completed(ends[0], ends[1], classes, a.root * exponent)


@compiled_part
def _product(a: Fact, b: Fact) -> Fact:
    if has(a, CONSTANT):
        return scaled(b, a.low, a.high)
    if has(b, CONSTANT):
        return scaled(a, b.low, b.high)
    extent = scaled(a, b.low, b.high)
    classes = (a.classes & b.classes & (LOG_CONVEX | LOG_CONCAVE)) | QUADRATIC * (has(a, AFFINE) and has(b, AFFINE))
    return completed(extent.low, extent.high, classes, a.root + b.root)


@compiled_part
def _quotient(a: Fact, b: Fact) -> Fact:
    fact = _product(a, power(b, -1.0))
    # The square of a convex function over a positive concave one is convex, as x²/y is.
    is_quadratic_over_linear = has(a, ROOT_CONVEX) and has(b, CONCAVE) and b.low >= 0
    return completed(fact.low, fact.high, fact.classes | CONVEX * is_quadratic_over_linear, fact.root)
