"""Remembers which constants are conditions. They compute as 1 and 0, but as subscripts they pick elements."""

from typing import Any
from weakref import WeakValueDictionary

import numpy as np

# Objects of their own: no arithmetic gives them back.
TRUE = float("1")
FALSE = float("0")


class Masks:
    """Goes by identity, so that a condition needs no type of its own and arithmetic on it gives plain numbers."""

    def __init__(self) -> None:
        self._arrays: WeakValueDictionary[int, Any] | None = None

    def __contains__(self, value: object) -> bool:
        return value is TRUE or value is FALSE or (self._arrays is not None and id(value) in self._arrays)

    def mark(self, value: Any) -> Any:
        """What varies is left as it is."""
        if type(value) is float:
            return TRUE if value == 1 else FALSE if value == 0 else value
        if type(value) is np.ndarray and value.dtype.kind == "f":
            if self._arrays is None:
                self._arrays = WeakValueDictionary()
            self._arrays[id(value)] = value
        return value

    def like(self, value: Any, *sources: Any) -> Any:
        """`value` is made of elements of `sources`, and so a condition if they all are."""
        return self.mark(value) if all(source in self for source in sources) else value
