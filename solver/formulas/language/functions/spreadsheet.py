"""Functions that come from spreadsheets, with the meanings that they have there."""

from functools import partial, reduce

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.language import arrays, sums
from solver.formulas.language.arithmetic import Arithmetic, Value
from solver.formulas.language.conditions import where
from solver.formulas.language.functions.elementwise import normal_density


def logical(operator: Op, arithmetic: Arithmetic, *arguments: Value) -> Value:
    """Of one array, over its elements. Of several arguments, elementwise, as a formula filled down a column is."""
    combine = partial(arithmetic.apply, operator)
    if len(arguments) > 1:
        return reduce(combine, arguments)
    result = sums.fold_pairs(combine, arrays.along(arithmetic.expanded(arguments[0]), None))
    return combine(result, result)


def net_present_value(arithmetic: Arithmetic, rate: Value, *payments: Value) -> Value:
    """The first payment is a period away."""
    flows = arrays.joined(arithmetic, [arrays.along(each, None) for each in payments])
    growth = arrays.with_last_axis(arithmetic, arithmetic.add(1.0, rate))
    return sums.total(arithmetic, arithmetic.multiply(flows, arithmetic.power(growth, -1.0 - np.arange(len(flows)))))


def payment(
    arithmetic: Arithmetic, rate: Value, periods: Value, present: Value, future: Value = 0.0, early: Value = 0.0
) -> Value:
    annuity, discount = _annuity(arithmetic, rate, periods, early)
    return arithmetic.negate(arithmetic.divide(arithmetic.add(present, arithmetic.multiply(future, discount)), annuity))


def present_value(
    arithmetic: Arithmetic, rate: Value, periods: Value, each: Value, future: Value = 0.0, early: Value = 0.0
) -> Value:
    annuity, discount = _annuity(arithmetic, rate, periods, early)
    return arithmetic.negate(arithmetic.add(arithmetic.multiply(each, annuity), arithmetic.multiply(future, discount)))


def future_value(
    arithmetic: Arithmetic, rate: Value, periods: Value, each: Value, present: Value = 0.0, early: Value = 0.0
) -> Value:
    annuity, discount = _annuity(arithmetic, rate, periods, early)
    return arithmetic.negate(arithmetic.divide(arithmetic.add(present, arithmetic.multiply(each, annuity)), discount))


def standard_normal(arithmetic: Arithmetic, z: Value, cumulative: Value = 1.0) -> Value:
    if type(cumulative) is float:
        return arithmetic.apply(Op.NORMCDF, z) if cumulative else normal_density(arithmetic, z)
    return where(arithmetic, cumulative, arithmetic.apply(Op.NORMCDF, z), normal_density(arithmetic, z))


def _annuity(arithmetic: Arithmetic, rate: Value, periods: Value, early: Value) -> tuple[Value, Value]:
    """What 1 in each period, and 1 at the end, are worth now.

    The usual (1 - (1 + rate)^-periods)/rate is 0/0 at a rate of 0, which is where a variable starts by default.
    """
    apply = arithmetic.apply
    multiply = arithmetic.multiply
    force = apply(Op.LOG1P, rate)
    exponent = arithmetic.negate(multiply(periods, force))
    late = multiply(periods, arithmetic.divide(apply(Op.EXPREL, exponent), apply(Op.EXPREL, force)))
    return multiply(late, arithmetic.add(1.0, multiply(rate, apply(Op.AND, early, 1.0)))), apply(Op.EXP, exponent)
