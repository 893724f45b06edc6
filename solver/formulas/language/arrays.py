"""Operations that change shape: subscripts, masks, lists and axes, all as in NumPy."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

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
        return arithmetic.masks.like(_masked(arithmetic, array, subscripts), array)
    if arithmetic.missing:
        arithmetic.missing.refuse(*filter(is_constant, subscripts))
    n_axes = sum(subscript is not None for subscript in subscripts)
    if n_axes > len(shape):
        raise FormulaError(f"too many subscripts ({n_axes}) for {describe_shape(shape)}")
    _check_axes(len(shape) + len(subscripts) - n_axes + max(len(shape_of(each)) for each in subscripts))
    array = arithmetic.expanded(array)
    lengths = iter(shape)
    key = [None if subscript is None else _checked_subscript(subscript, next(lengths)) for subscript in subscripts]
    if picks := [part for part in key if type(part) is np.ndarray]:
        others = array[tuple(0 if type(part) is np.ndarray else part for part in key)]
        arithmetic.require_room(math.prod(arithmetic.broadcast(*picks)) * others.size)
    return arithmetic.masks.like(unwrapped(array[tuple(key)]), array)


def _masked(arithmetic: Arithmetic, array: Value, subscripts: Sequence[Value]) -> Value:
    """Each mask gives way to the positions where it holds. Where it is missing, it picks a missing value."""
    shape = array.shape
    result = list[Value]()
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
        if arithmetic.missing and (gaps := arithmetic.missing.gaps(subscript)).any():
            array = arithmetic.add(array, gaps.reshape(gaps.shape + (1,) * (len(shape) - axis - gaps.ndim)))
        if type(array) is Series and len(subscripts) == 1:
            return arithmetic.picked(array, subscript != 0)
        result += [positions.astype(np.float64) for positions in subscript.nonzero()]
    return index(arithmetic, array, result)


def _checked_subscript(subscript: Value, length: int) -> Any:
    if type(subscript) is slice:
        return subscript
    if type(subscript) is float and subscript.is_integer() and -length <= subscript < length:
        return int(subscript)
    if not is_constant(subscript):
        raise FormulaError(
            "a subscript cannot depend on the variables; to choose by a condition, use where(...), and to choose "
            "from a list, list @ pick with a binary vector pick whose sum is 1"
        )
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


def joined(arithmetic: Arithmetic, parts: Sequence[Value]) -> Value:
    """End to end along the last axis."""
    arithmetic.require_room(sum(math.prod(shape_of(part)) for part in parts))
    if all(map(is_constant, parts)):
        return np.concatenate([np.atleast_1d(part) for part in parts], axis=-1)
    return np.concatenate([np.atleast_1d(arithmetic.as_nodes(part)) for part in parts], axis=-1, dtype=np.int32)


def chosen(arithmetic: Arithmetic, holds: Any, if_true: Value, if_false: Value) -> Value:
    if not (is_constant(if_true) and is_constant(if_false)):
        if_true = arithmetic.as_nodes(if_true)
        if_false = arithmetic.as_nodes(if_false)
    return unwrapped(np.where(holds, np.asarray(if_true), np.asarray(if_false)))


def broadcasts_to(shape: Shape, whole: Shape) -> bool:
    lengths = zip(reversed(shape), reversed(whole), strict=False)
    return len(shape) <= len(whole) and all(length in (1, full) for length, full in lengths)


def with_last_axis(arithmetic: Arithmetic, value: Value) -> Value:
    return arithmetic.expanded(value)[..., None] if shape_of(value) else value


def transpose(arithmetic: Arithmetic, value: Value) -> Value:
    return arithmetic.masks.like(value.T, value) if len(shape_of(value)) > 1 else value


def along(value: Value, axis: Value) -> Value:
    """The array with the axis to reduce last; with no axis, flattened."""
    n_axes = len(shape_of(value))
    axis = None if axis is None else whole_number(axis, "an axis")
    if n_axes == 1 and axis in (None, 0, -1):
        return value
    if axis is None:
        return np.ravel(value)
    if not -n_axes <= axis < n_axes:
        raise FormulaError(f"{describe_shape(shape_of(value))} has no axis {axis:.15g}; axes count from 0")
    return np.moveaxis(value, axis, -1)


def back(value: Value, axis: Value) -> Value:
    """Undoes `along`, but for flattening."""
    return value if axis is None or value.ndim == 1 else np.moveaxis(value, -1, int(axis))
