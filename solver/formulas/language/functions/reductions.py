"""Many numbers to one: sums, means, spreads, extremes and norms."""

import math
from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.graph.series import Series
from solver.formulas.language import arrays, sums
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.missing import is_missing
from solver.formulas.language.source import FormulaError


def _groups(arguments: Sequence[Value], axis: Value) -> list[Value]:
    """What to reduce over its last axis. `sum(a, 0)` names an axis as in NumPy; `sum(a, b, c)` is a spreadsheet's."""
    if len(arguments) == 2 and shape_of(arguments[0]) and type(arguments[1]) is float:
        return [arrays.along(*arguments)]
    return [arrays.along(argument, axis) for argument in arguments]


def pooled(arithmetic: Arithmetic, arguments: Sequence[Value], axis: Value = None) -> Value:
    """The groups as one array."""
    groups = _groups(arguments, axis)
    items = groups[0] if len(groups) == 1 else arrays.joined(arithmetic, groups)
    if items.shape[-1] == 0:
        raise FormulaError("the array is empty")
    return items


def _add_groups(arithmetic: Arithmetic, groups: Sequence[Value]) -> Value:
    return reduce(arithmetic.add, [sums.total(arithmetic, group) for group in groups])


def total(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    return _add_groups(arithmetic, _groups(arguments, axis))


def sum_of_squares(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    return _add_groups(arithmetic, [arithmetic.multiply(group, group) for group in _groups(arguments, axis)])


def sum_of_products(arithmetic: Arithmetic, *arguments: Value) -> Value:
    return total(arithmetic, reduce(arithmetic.multiply, arguments))


def mean(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    groups = _groups(arguments, axis)
    count = sum(group.shape[-1] for group in groups)
    if count == 0:
        raise FormulaError("the array is empty")
    return arithmetic.divide(_add_groups(arithmetic, groups), float(count))


def product(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    groups = map(arithmetic.expanded, _groups(arguments, axis))
    return reduce(arithmetic.multiply, [sums.fold_pairs(arithmetic.multiply, group) for group in groups])


def extreme(operator: Op, arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    """Of one array, its extreme element; of several arguments, elementwise."""
    combine = partial(arithmetic.apply, operator)
    if len(arguments) > 1:
        return reduce(combine, arguments)
    return sums.fold_pairs(combine, arrays.along(arithmetic.expanded(arguments[0]), axis))


def log_sum_exp(arithmetic: Arithmetic, a: Value, axis: Value = None) -> Value:
    return extreme(Op.LOGADDEXP, arithmetic, a, axis=axis)


def variance(arithmetic: Arithmetic, *arguments: Value, axis: Value = None, ddof: Value = 0.0) -> Value:
    items = pooled(arithmetic, arguments, axis)
    freedom = items.shape[-1] - arrays.whole_number(ddof, "ddof")
    if freedom < 1:
        raise FormulaError(f"this spread needs more than {items.shape[-1] - freedom} numbers")
    deviations = arithmetic.subtract(items, arrays.with_last_axis(arithmetic, mean(arithmetic, items, axis=-1.0)))
    return arithmetic.divide(sum_of_squares(arithmetic, deviations, axis=-1.0), float(freedom))


def deviation(arithmetic: Arithmetic, *arguments: Value, axis: Value = None, ddof: Value = 0.0) -> Value:
    return arithmetic.apply(Op.SQRT, variance(arithmetic, *arguments, axis=axis, ddof=ddof))


def norm(arithmetic: Arithmetic, a: Value, ord: Value = None, axis: Value = None) -> Value:
    if ord is not None and not (type(ord) is float and ord > 0):
        raise FormulaError("the order of a norm is a constant above 0, such as 1, 2 or inf; for an axis write axis=")
    if ord is not None and axis is None and len(shape_of(a)) > 1:
        if ord not in (1, math.inf) or len(shape_of(a)) > 2:
            raise FormulaError("a matrix has norm(A), the root of its sum of squares, norm(A, 1) and norm(A, inf)")
        return extreme(Op.MAXIMUM, arithmetic, norm(arithmetic, a, 1.0, axis=float(ord > 1)))
    if ord in (None, 2):
        return arithmetic.apply(Op.SQRT, sum_of_squares(arithmetic, a, axis=axis))
    sizes = arithmetic.apply(Op.ABS, a)
    if ord == math.inf:
        return extreme(Op.MAXIMUM, arithmetic, sizes, axis=axis)
    return arithmetic.power(total(arithmetic, arithmetic.power(sizes, ord), axis=axis), 1 / ord)


def total_of_present(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    if not arithmetic.missing or 0 in shape_of(arguments[0]):
        return total(arithmetic, *arguments, axis=axis)
    return _skipping_gaps(arithmetic, pooled(arithmetic, arguments, axis))[0]


def mean_of_present(arithmetic: Arithmetic, *arguments: Value, axis: Value = None) -> Value:
    """Missing where nothing is present."""
    totals, gaps = _skipping_gaps(arithmetic, pooled(arithmetic, arguments, axis))
    counts = np.sum(gaps == 0, axis=-1)
    return arithmetic.divide(totals, unwrapped(np.where(counts, counts, gaps[..., 0])))


def is_absent(arithmetic: Arithmetic, value: Value) -> Value:
    return arithmetic.masks.mark(unwrapped(is_missing(arithmetic.missing.gaps(value)).astype(np.float64)))


def _skipping_gaps(arithmetic: Arithmetic, items: Value) -> tuple[Value, Value]:
    """The sums over the last axis, and the gaps that they left out."""
    gaps = arithmetic.missing.gaps(items)
    present = gaps == 0
    if is_constant(items):
        return sums.total(arithmetic, np.where(present, items, 0.0)), gaps
    if gaps.size and not present.any():
        # As with y - mean(y). Skipping all would leave a model with nothing in it, and any point optimal.
        raise arithmetic.missing.error(
            gaps.flat[0], "It makes every term missing; to skip it in a mean or a sum, write nanmean or nansum."
        )
    if type(items) is Series:
        return sums.total(arithmetic, arithmetic.picked(items, present)), gaps
    return sums.total(arithmetic, items, present.astype(np.float64)), gaps
