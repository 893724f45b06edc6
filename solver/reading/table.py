"""A list of objects read a column at a time, which keeps 100,000 variables or constraints quick."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np

from solver.base.faults import Faults
from solver.base.fields import Members, read_members
from solver.base.model import Vector
from solver.reading.arrays import Numbers, Shape, broadcast, convert_plain


class Table:
    def __init__(self, items: Sequence[Any], known: Collection[str], pointer: str, faults: Faults) -> None:
        self._base = pointer
        self._faults = faults
        self._rows: Sequence[dict[str, Any]] = items
        all_objects = set(map(type, items)) <= {dict}
        self._keys: set[str] = set().union(*items) if all_objects else set()
        if not (all_objects and self._keys.issubset(known)):
            self._keys = set(known)
            self._rows = [read_members(item, known, f"{pointer}/{index}", faults) for index, item in enumerate(items)]

    def may_have(self, key: str) -> bool:
        return key in self._keys

    def column(self, key: str, default: object = None) -> list[Any]:
        if key not in self._keys:
            return [default] * len(self._rows)
        return [default if (value := row.get(key)) is None else value for row in self._rows]

    def pointer(self, index: int, key: str) -> str:
        row = self._rows[index]
        return row.pointer(key) if isinstance(row, Members) else f"{self._base}/{index}/{key}"

    def numbers(
        self, key: str, default: float, read: Callable[[object, str, Faults], Numbers], shapes: Sequence[Shape] | None
    ) -> Vector:
        """A column with each item broadcast to its shape, end to end. Without `shapes` it is only checked."""
        items = self.column(key, default)
        plain = convert_plain(items)
        if plain is not None:
            return plain.repeat([math.prod(shape) for shape in shapes]) if shapes and any(shapes) else plain
        parts = [read(item, self.pointer(index, key), self._faults) for index, item in enumerate(items)]
        if shapes is None:
            return np.empty(0)
        joined = np.empty(sum(map(math.prod, shapes)))
        end = 0
        for index, (part, shape) in enumerate(zip(parts, shapes, strict=True)):
            begin = end
            end = end + math.prod(shape)
            joined[begin:end] = broadcast(part, shape, self.pointer(index, key), self._faults)
        return joined
