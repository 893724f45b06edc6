"""Missing values: the cells of parameters that were given as null.

Each is a NaN that carries the cell's number in its spare bits. Arithmetic hands those bits on, so whatever comes of a
missing value can be told from what is undefined, and can name its cell.
"""

from bisect import bisect_right
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.base.compiled import compiled_in_order
from solver.base.errors import Fault
from solver.base.faults import child
from solver.base.model import Mask, Vector
from solver.base.text import shortened
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import Nodes, Recording
from solver.formulas.graph.series import Series
from solver.formulas.language.source import FormulaError, Shape

_CELL_BITS = 48
_MARK = 0x7FFC
"""The leading bits of a quiet NaN, and one more."""

_ADVICE = "Only nansum, nanmean and fit skip missing values; isnan(...) tells where they are."

Array = NDArray[np.float64]


class MissingError(FormulaError):
    """A missing value is used where it cannot be skipped. `pointer` leads to its cell."""

    def __init__(self, cell: str, pointer: str, remark: str) -> None:
        super().__init__(f"the value of {cell} is missing")
        self.pointer = pointer
        self._remark = remark

    def fault(self, use: Fault) -> Fault:
        message = f"but {use.pointer} uses it at column {use.column}. {self._remark}"
        return Fault(self.pointer, f"T{self.message[1:]}, {message}")


def is_missing(constant: Any) -> Mask:
    return np.asarray((np.asarray(constant).view(np.int64) >> _CELL_BITS) & 0x7FFF == _MARK)


def gaps_of(constant: Any) -> Array:
    """The missing values, and 0 for the others. Added to anything, these make it missing in the same places."""
    return np.where(is_missing(constant), constant, 0.0)


def carried(operator: int, result: Array, operands: tuple[Any, ...]) -> Array:
    """An operation's result, missing wherever an operand is, unless the other decides an `and` or an `or`."""
    for operand, other in zip(operands, operands[::-1], strict=True):
        gaps = is_missing(operand)
        if operator in (Op.AND, Op.OR):
            gaps = gaps & (np.not_equal(other, 0) if operator == Op.AND else np.equal(other, 0) | is_missing(other))
        result = np.where(gaps, operand, result)
    return result


class MissingValues:
    """Those of one problem. It is false if there are none, and then nothing need look for them."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self._parameters: list[tuple[str, Shape]] = []
        self._firsts = [0]
        self._of_records = np.zeros(0)
        self._ties_seen = 0

    def __bool__(self) -> bool:
        return bool(self._parameters)

    def numbered(self, name: str, parameter: Array) -> Array:
        """The parameter with its NaNs made into missing values."""
        cells = np.arange(self._firsts[-1], self._firsts[-1] + parameter.size).reshape(parameter.shape)
        self._parameters.append((name, parameter.shape))
        self._firsts.append(self._firsts[-1] + parameter.size)
        return np.where(np.isnan(parameter), np.asarray(cells | _MARK << _CELL_BITS).view(np.float64), parameter)

    def gaps(self, value: Any) -> Array:
        """As `gaps_of`, for any value: an element is missing if anything that it is made from is."""
        if not self:
            return np.zeros(getattr(value, "shape", ()))
        if type(value) is Series:
            operands = (each for step in value.steps() for each in (step.left, step.right, step.number))
            distinct = {id(each): each for each in operands if each is not None and type(each) is not Series}
            return sum(map(self.gaps, distinct.values()), np.zeros(value.shape))
        if np.asarray(value).dtype.kind == "f":
            return gaps_of(value)
        return np.asarray(self._in_records()[value])

    def refuse(self, *constants: Any) -> None:
        """Raises MissingError if any of them has a missing value."""
        for constant in constants if self else ():
            for gap in np.asarray(constant)[is_missing(constant)][:1]:
                raise self.error(gap)

    def error(self, gap: np.float64, remark: str = _ADVICE) -> MissingError:
        cell = int(gap.view(np.int64)) & ((1 << _CELL_BITS) - 1)
        which = bisect_right(self._firsts, cell) - 1
        name, shape = self._parameters[which]
        place = [str(index) for index in np.unravel_index(cell - self._firsts[which], shape)]
        subscripts = f"[{', '.join(place)}]" if place else ""
        return MissingError(shortened(name, 60) + subscripts, "/".join([child("/parameters", name), *place]), remark)

    def _in_records(self) -> Vector:
        recording = self._recording
        known = len(self._of_records) if self._ties_seen == recording.n_ties else 0
        fields, numbers = recording.arrays()
        self._of_records = np.concatenate([self._of_records[:known], gaps_of(numbers[known:])])
        self._ties_seen = recording.n_ties
        _hand_on(fields, recording.order(known)[0], self._of_records)
        return self._of_records


@compiled_in_order
def _hand_on(fields: Nodes, order: Nodes, gaps: Vector) -> None:
    for record in order:
        for side in (1, 2):
            if gaps[record] == 0 and fields[record, side] > 0:
                gaps[record] = gaps[fields[record, side]]
