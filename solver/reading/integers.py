"""The variables that must be whole numbers: `integer`, and `binary` for those that are 0 or 1."""

import math
from collections.abc import Sequence

import numpy as np

from solver.base.faults import Faults
from solver.base.fields import as_plain
from solver.base.model import Bounds, Mask
from solver.base.text import described
from solver.reading.arrays import MOST_DIMENSIONS, Shape, broadcast, read_numbers
from solver.reading.table import Table

_FIELDS = ("integer", "binary")

_FLAGS: dict[object, float] = {0: 0.0, 1: 1.0, "0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0, "": 0.0, None: 0.0}


def read_integers(table: Table, shapes: Sequence[Shape], bounds: Bounds, faults: Faults) -> Mask | None:
    """None if there are none. The `bounds` of a binary are narrowed to 0 and 1 in place."""
    if not any(map(table.may_have, _FIELDS)):
        return None
    integer, binary = (_read_column(table, key, shapes, faults) for key in _FIELDS)
    bounds.lower[binary] = np.maximum(bounds.lower[binary], 0.0)
    bounds.upper[binary] = np.minimum(bounds.upper[binary], 1.0)
    whole: Mask = integer | binary
    return whole if whole.any() else None


def _read_column(table: Table, key: str, shapes: Sequence[Shape], faults: Faults) -> Mask:
    items = table.column(key, False)
    sizes = [math.prod(shape) for shape in shapes]
    if set(map(type, items)) <= {bool}:
        return np.array(items, dtype=bool).repeat(sizes)
    parts = []
    for index, (item, shape, size) in enumerate(zip(items, shapes, sizes, strict=True)):
        pointer = table.pointer(index, key)
        flags = read_numbers(_as_numbers(item, pointer, faults, MOST_DIMENSIONS), pointer, faults)
        parts.append(np.broadcast_to(broadcast(flags, shape, pointer, faults), size))
    flagged: Mask = np.concatenate(parts) == 1
    return flagged


def _as_numbers(value: object, pointer: str, faults: Faults, depth: int) -> object:
    value = as_plain(value)
    if isinstance(value, list | tuple) and depth:
        return [_as_numbers(item, f"{pointer}/{index}", faults, depth - 1) for index, item in enumerate(value)]
    key = value.strip().lower() if isinstance(value, str) else value
    if isinstance(key, str | int | float | None) and key in _FLAGS:
        return _FLAGS[key]
    faults.add(pointer, f"Expected true or false, not {described(value)}.")
    return 0.0
