"""Operations that change shape: subscripts, lists, reductions and matrix products, all as in NumPy."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import NOTHING
from solver.formulas.graph.series import Series
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of, unwrapped
from solver.formulas.language.source import FormulaError, Shape, describe_shape

_MOST_AXES = 16


def whole_number(value: Value, role: str) -> int:
    if type(value) is not float:
        raise FormulaError(f"{role} must be one constant whole number")
    if not value.is_integer():
        raise FormulaError(f"{role} must be a whole number, not {value:g}")
    return int(value)


def make_slice(parts: Sequence[Value]) -> slice:
    result = slice(*(None if part is None else whole_number(part, "each part of a slice") for part in parts))
    if result.step == 0:
        raise FormulaError("the step of a slice cannot be 0")
    return result


def index(arithmetic: Arithmetic, array: Value, subscripts: Sequence[Value]) -> Value:
    """A subscript is a constant, a mask, a slice, or None for a new axis."""
    shape = shape_of(array)
    if not shape:
        raise FormulaError("this is one number, not an array, so it takes no subscript; to multiply, write *(...)")
    if any(type(each) is np.ndarray and each in arithmetic.masks for each in subscripts):
        subscripts = _without_masks(arithmetic, shape, subscripts)
    n_axes = sum(subscript is not None for subscript in subscripts)
    if n_axes > len(shape):
        raise FormulaError(f"too many subscripts ({n_axes}) for {describe_shape(shape)}")
    _check_axes(len(shape) + len(subscripts) - n_axes + max(len(shape_of(each)) for each in subscripts))
    array, lengths = arithmetic.expanded(array), iter(shape)
    key = [None if subscript is None else _checked_subscript(subscript, next(lengths)) for subscript in subscripts]
    if picks := [part for part in key if type(part) is np.ndarray]:
        others = array[tuple(0 if type(part) is np.ndarray else part for part in key)]
        arithmetic.require_room(math.prod(arithmetic.broadcast(*picks)) * others.size)
    return arithmetic.masks.like(unwrapped(array[tuple(key)]), array)


def _without_masks(arithmetic: Arithmetic, shape: Shape, subscripts: Sequence[Value]) -> list[Value]:
    """Each mask gives way to the positions where it holds, a subscript for each of its axes."""
    result: list[Value] = []
    for subscript in subscripts:
        if type(subscript) is not np.ndarray or subscript not in arithmetic.masks:
            result.append(subscript)
            continue
        axis = sum(each is not None for each in result)
        if subscript.shape != shape[axis : axis + subscript.ndim]:
            raise FormulaError(
                f"a condition of {describe_shape(subscript.shape)} cannot pick from {describe_shape(shape)}"
                f"{f' at axis {axis}' if axis else ''}; it needs one element for each that it may pick"
            )
        result += [positions.astype(np.float64) for positions in subscript.nonzero()]
    return result


def _checked_subscript(subscript: Value, length: int) -> Any:
    if type(subscript) is slice:
        return subscript
    if type(subscript) is float and subscript.is_integer() and -length <= subscript < length:
        return int(subscript)
    if not is_constant(subscript):
        raise FormulaError("a subscript cannot depend on the variables; to choose by a condition, use where(...)")
    numbers = np.asarray(subscript)
    for number in numbers[(numbers != np.round(numbers)) | (numbers < -length) | (numbers >= length)][:1]:
        raise FormulaError(
            f"subscript {whole_number(float(number), 'a subscript'):.15g} is out of range for length {length}; "
            f"subscripts run from 0 to {length - 1}"
        )
    return numbers.astype(np.int64)


def _check_axes(count: int) -> None:
    if count > _MOST_AXES:
        raise FormulaError(f"an array has at most {_MOST_AXES} axes")


def stack(arithmetic: Arithmetic, items: Sequence[Value]) -> Value:
    """The list `[a, b, ...]`."""
    shapes = list(dict.fromkeys(map(shape_of, items)))
    if len(shapes) > 1:
        raise FormulaError(f"a list cannot mix {describe_shape(shapes[0])} and {describe_shape(shapes[1])}")
    _check_axes(len(shapes[0]) + 1)
    arithmetic.require_room(len(items) * math.prod(shapes[0]))
    if all(map(is_constant, items)):
        return arithmetic.masks.like(np.array(items), *items)
    return np.array([arithmetic.as_nodes(item) for item in items], dtype=np.int32)


def transpose(arithmetic: Arithmetic, value: Value) -> Value:
    return arithmetic.masks.like(value.T, value) if len(shape_of(value)) > 1 else value


def along(value: Value, axis: int | None) -> Value:
    """The array with the axis to reduce last; with no axis, flattened."""
    n_axes = len(shape_of(value))
    if n_axes == 1 and axis in (None, 0, -1):
        return value
    if axis is None:
        return np.ravel(value)
    if not -n_axes <= axis < n_axes:
        raise FormulaError(f"{describe_shape(shape_of(value))} has no axis {axis:.15g}; axes count from 0")
    return np.moveaxis(value, axis, -1)


def total(arithmetic: Arithmetic, terms: Value, weights: Value = 1.0) -> Value:
    """The sum over the last axis of `terms * weights`, where the weights are constant."""
    shape = arithmetic.broadcast(terms, weights)
    if is_constant(terms):
        return unwrapped(np.sum(terms * weights, axis=-1))
    if math.prod(shape) == 0:
        return unwrapped(np.zeros(shape[:-1]))
    if type(terms) is Series and terms.shape == shape and terms.is_best_summed_whole():
        return arithmetic.recording.record_data_sum(arithmetic.multiply(weights, terms))
    terms = arithmetic.expanded(terms)
    first = len(arithmetic.recording)
    previous = np.arange(first - 1, first - 1 + math.prod(shape), dtype=np.int32).reshape(shape)
    previous[..., 0] = NOTHING
    return unwrapped(arithmetic.emit(Op.LINEAR, previous, terms, weights)[..., -1].copy())


def fold_pairs(combine: Callable[[Value, Value], Value], items: Value) -> Value:
    """Combine along the last axis as a balanced tree, which keeps the graph shallow."""
    if items.shape[-1] == 0:
        raise FormulaError("the array is empty")
    while (length := items.shape[-1]) > 1:
        pairs = combine(items[..., 0 : length - 1 : 2], items[..., 1::2])
        items = np.concatenate([pairs, items[..., length - length % 2 :]], axis=-1)
    return unwrapped(items[..., 0])


def matrix_product(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    left, right = shape_of(a), shape_of(b)
    operands = f"{describe_shape(left)} by {describe_shape(right)}"
    if not (1 <= len(left) <= 2 and 1 <= len(right) <= 2):
        raise FormulaError(f"a matrix product takes vectors and matrices, not {operands}; * multiplies elementwise")
    if left[-1] != right[0]:
        raise FormulaError(
            f"cannot multiply {operands}: the inner lengths {left[-1]} and {right[0]} differ; A.T transposes A"
        )
    if is_constant(a) and is_constant(b):
        arithmetic.require_room(math.prod(left[:-1] + right[1:]))
        return unwrapped(np.asarray(a @ b))
    if len(right) == 2:
        a, b = arithmetic.expanded(a)[..., None, :], b.T
    if is_constant(a) or is_constant(b):
        return total(arithmetic, b, a) if is_constant(a) else total(arithmetic, a, b)
    return total(arithmetic, arithmetic.multiply(a, b))
