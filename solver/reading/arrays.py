"""Numbers that may come as one, as a list or as a table."""

import math
from collections.abc import Callable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.base.faults import Faults
from solver.base.fields import NO_BOUND, as_plain, is_blank, read_finite, read_number
from solver.base.model import Bounds, Vector
from solver.base.text import quoted

Shape = tuple[int, ...]
Array = NDArray[np.float64]
Numbers = float | Array

MOST_DIMENSIONS = 8


def read_numbers(value: object, pointer: str, faults: Faults) -> Numbers:
    """Finite numbers, none of them missing."""
    return _read(value, pointer, faults, read_finite)


def read_with_gaps(value: object, pointer: str, faults: Faults) -> Numbers:
    """Finite numbers, with NaN for those that are missing."""
    return _read(value, pointer, faults, _read_cell)


def read_starts(value: object, pointer: str, faults: Faults) -> Numbers:
    """Finite numbers, with 0 for those that are missing."""
    return _read(value, pointer, faults, _read_start)


def read_bounds(value: object, pointer: str, faults: Faults) -> Numbers:
    """Numbers that may be infinite or missing; `as_bounds` gives them their meaning."""
    return _read(value, pointer, faults, _read_bound)


def as_bounds(lower: Vector, upper: Vector) -> Bounds:
    """Puts -inf and inf in the place of each way of saying that there is no bound."""
    lower[np.abs(lower) >= NO_BOUND] = -math.inf
    upper[np.abs(upper) >= NO_BOUND] = math.inf
    return Bounds(lower, upper)


def refuse_crossed(bounds: Bounds, locate: Callable[[int], tuple[str, str]], faults: Faults) -> None:
    """`locate` gives the pointer and the name of what a pair of bounds belongs to."""
    for index in (bounds.lower > bounds.upper).nonzero()[0]:
        pointer, name = locate(int(index))
        lower = bounds.lower[index]
        upper = bounds.upper[index]
        faults.add(pointer, f"The lower bound of {quoted(name)}, {lower:.15g}, is above its upper bound, {upper:.15g}.")


def _read_start(value: object, pointer: str, faults: Faults) -> float:
    return 0.0 if is_blank(value) else read_finite(value, pointer, faults)


def _read_cell(value: object, pointer: str, faults: Faults) -> float:
    is_gap = is_blank(value) or (isinstance(value, float) and math.isnan(value))
    return math.nan if is_gap else read_finite(value, pointer, faults)


def _read_bound(value: object, pointer: str, faults: Faults) -> float:
    return math.inf if is_blank(value) else read_number(value, pointer, faults)


def _read(value: Any, pointer: str, faults: Faults, read_one: Callable[[object, str, Faults], float]) -> Numbers:
    if isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and np.isfinite(value).all():
        return value.astype(np.float64)
    value = as_plain(value)
    if not isinstance(value, list | tuple):
        return read_one(value, pointer, faults)
    shape, items = _flatten(value, pointer, faults)
    numbers = convert_plain(items)
    if numbers is None and read_one is _read_cell:
        numbers = _convert_with_gaps(items)
    if numbers is None:
        numbers = np.array([read_one(item, _place(pointer, index, shape), faults) for index, item in enumerate(items)])
    return numbers.reshape(shape)


def _flatten(value: Sequence[Any], pointer: str, faults: Faults) -> tuple[Shape, Sequence[Any]]:
    shape: Shape = (len(value),)
    while value and isinstance(value[0], list | tuple | np.ndarray) and len(shape) < MOST_DIMENSIONS:
        rows = [as_plain(row) for row in value]
        lengths = [len(row) if isinstance(row, list | tuple) else -1 for row in rows]
        if lengths[0] < 0:
            break
        if lengths.count(lengths[0]) < len(rows):
            odd = next(index for index, length in enumerate(lengths) if length != lengths[0])
            faults.add(_place(pointer, odd, shape), f"Every row must be a list as long as the first, {lengths[0]:,}.")
            return (), (0.0,)
        shape = (*shape, lengths[0])
        value = list(chain.from_iterable(rows))
    return shape, value


def convert_plain(items: Sequence[Any]) -> Vector | None:
    """All at once, if they are finite JSON numbers. NumPy alone would also take true, null and text."""
    if not set(map(type, items)) <= {int, float}:
        return None
    try:
        return np.array(items, dtype=np.float64) if math.isfinite(sum(items)) else None
    except OverflowError:
        return None


def _convert_with_gaps(items: Sequence[Any]) -> Vector | None:
    present = convert_plain([0 if item is None or (type(item) is float and item != item) else item for item in items])
    return None if present is None else np.array(items, dtype=np.float64)


def _place(pointer: str, position: int, shape: Shape) -> str:
    return "/".join([pointer, *map(str, np.unravel_index(position, shape))])


def broadcast(numbers: Numbers, shape: Shape, pointer: str, faults: Faults) -> Numbers:
    """One number for every element, or a flat array with one each."""
    if isinstance(numbers, float):
        return numbers
    try:
        return np.broadcast_to(numbers, shape).ravel()
    except ValueError:
        wanted = f"the shape {list(shape)}" if shape else "a single value"
        faults.add(pointer, f"An array of shape {list(np.shape(numbers))} does not fit {wanted}.")
        return math.nan
