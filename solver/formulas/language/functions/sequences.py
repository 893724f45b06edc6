"""Making, joining and running along arrays."""

import math
from typing import Any

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import ONE
from solver.formulas.language import arrays, sums
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of
from solver.formulas.language.source import FormulaError, describe_shape


class ItemsToJoin(list[Any]):
    """The list that `concatenate` is given, whose items need not have one shape."""


def running_sum(arithmetic: Arithmetic, a: Value, axis: Value = None) -> Value:
    items = arrays.along(arithmetic.expanded(a), axis)
    if is_constant(items) or not items.size:
        return arrays.back(np.cumsum(items, axis=-1, dtype=items.dtype), axis)
    return arrays.back(sums.partial_sums(arithmetic, items, 1.0), axis)


def running_product(arithmetic: Arithmetic, a: Value, axis: Value = None) -> Value:
    items = arrays.along(arithmetic.expanded(a), axis)
    if is_constant(items) or not items.size:
        return arrays.back(np.cumprod(items, axis=-1, dtype=items.dtype), axis)
    previous = sums.preceding_records(arithmetic, items.shape)
    previous[..., 0] = ONE
    return arrays.back(arithmetic.emit(Op.PRODUCT, previous, items, 0.0), axis)


def differences(arithmetic: Arithmetic, a: Value, n: Value = 1.0, axis: Value = -1.0) -> Value:
    if not shape_of(a):
        raise FormulaError("diff takes the differences of an array's neighbours; there is no function for a derivative")
    items = arrays.along(arithmetic.expanded(a), axis)
    order = arrays.whole_number(n, "the order of a difference")
    if not 0 <= order <= 100:
        raise FormulaError("the order of a difference is from 0 to 100")
    for _ in range(order):
        items = arithmetic.subtract(items[..., 1:], items[..., :-1])
    return arrays.back(items, axis)


def concatenate(arithmetic: Arithmetic, first: Value, *others: Value, axis: Value = 0.0) -> Value:
    """Of a list, as in NumPy, or of several arguments. One number counts as an array of one."""
    if type(first) is not ItemsToJoin:
        parts = [first, *others] if others or len(shape_of(first)) < 2 or not len(first) else list(first)
    elif len(others) == 1 and type(others[0]) is float and any(map(shape_of, first)):
        parts = first
        axis = others[0]
    else:
        parts = [arrays.stack(arithmetic, first), *others] if others else first
    moved = [arrays.along(part if shape_of(part) else np.ravel(part), axis) for part in parts]
    for part, each in zip(parts, moved, strict=True):
        if each.shape[:-1] != moved[0].shape[:-1]:
            shapes = f"{describe_shape(shape_of(parts[0]))} and {describe_shape(shape_of(part))}"
            raise FormulaError(f"cannot join {shapes} along axis {axis:g}: their other lengths must be equal")
    return arithmetic.masks.like(arrays.back(arrays.joined(arithmetic, moved), axis), *parts)


def arange(arithmetic: Arithmetic, *arguments: Value) -> Value:
    if not all(type(each) is float and math.isfinite(each) for each in arguments):
        raise FormulaError("the arguments of arange are single constant numbers")
    start, stop, step = (0.0, arguments[0], 1.0) if len(arguments) == 1 else (*arguments, 1.0)[:3]
    if step == 0:
        raise FormulaError("the step of arange cannot be 0")
    count = min(max((stop - start) / step, 0.0), 1e18)
    arithmetic.require_room(math.ceil(count))
    return np.arange(start, stop, step) if count else np.zeros(0)


def length(_: Arithmetic, a: Value) -> Value:
    if not shape_of(a):
        raise FormulaError("this is one number, not an array, so it has no length")
    return float(a.shape[0])


def bincount(arithmetic: Arithmetic, index: Value, weights: Value = 1.0, minlength: Value = None) -> Value:
    if not is_constant(index) or len(shape_of(index)) != 1:
        raise FormulaError("the first argument of bincount is a constant vector of subscripts; the weights come second")
    arithmetic.missing.refuse(index)
    if not arrays.broadcasts_to(shape_of(weights), index.shape):
        raise FormulaError(f"there are {len(index)} subscripts, but the weights have {describe_shape(weights.shape)}")
    for number in index[~((index >= 0) & (index == np.floor(index)) & np.isfinite(index))][:1]:
        raise FormulaError(f"the subscripts of bincount are whole numbers from 0 on, not {number:g}")
    needed = int(index.max(initial=-1)) + 1
    size = needed if minlength is None else arrays.whole_number(minlength, "the size")
    if size < needed:
        raise FormulaError(f"subscript {needed - 1} is out of range for size {size}; subscripts count from 0")
    arithmetic.require_room(size)
    terms = np.broadcast_to(arithmetic.expanded(weights), index.shape)
    return sums.totals_by_index(arithmetic, index.astype(np.int64), terms, size)
