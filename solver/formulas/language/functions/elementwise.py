"""Functions of each element that are a few operations and not one."""

import math

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.language import arrays
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, unwrapped
from solver.formulas.language.source import FormulaError


def sign(arithmetic: Arithmetic, a: Value) -> Value:
    return arithmetic.subtract(arithmetic.apply(Op.LESS, 0.0, a), arithmetic.apply(Op.LESS, a, 0.0))


def ceiling(arithmetic: Arithmetic, a: Value) -> Value:
    return arithmetic.subtract(0.0, arithmetic.apply(Op.FLOOR, arithmetic.negate(a)))


def rounded(arithmetic: Arithmetic, a: Value, decimals: Value = 0.0) -> Value:
    """Halves go to the even neighbour: one term steps up after each even number, the other before it."""
    digits = arrays.whole_number(decimals, "the number of decimals")
    if abs(digits) > 300:
        raise FormulaError("the number of decimals is from -300 to 300")
    if is_constant(a):
        return unwrapped(np.asarray(np.round(a, digits)))
    half = arithmetic.multiply(0.5 * 10.0**digits, a)
    after = ceiling(arithmetic, arithmetic.add(half, -0.25))
    before = arithmetic.add(half, 0.25)
    return arithmetic.divide(arithmetic.add(after, arithmetic.apply(Op.FLOOR, before)), 10.0**digits)


def clip(arithmetic: Arithmetic, a: Value, lower: Value, upper: Value) -> Value:
    """An infinite limit leaves no kink behind, so that what is convex is seen to be."""
    for operator, limit, no_limit in ((Op.MAXIMUM, lower, -math.inf), (Op.MINIMUM, upper, math.inf)):
        if not is_constant(limit) or no_limit not in np.ravel(limit):
            a = arithmetic.apply(operator, a, limit)
        elif type(limit) is not float:
            a = arrays.chosen(arithmetic, limit == no_limit, a, arithmetic.apply(operator, a, limit))
    return a


def normal_density(arithmetic: Arithmetic, a: Value) -> Value:
    exponent = arithmetic.multiply(-0.5, arithmetic.multiply(a, a))
    return arithmetic.multiply(1 / math.sqrt(2 * math.pi), arithmetic.apply(Op.EXP, exponent))
