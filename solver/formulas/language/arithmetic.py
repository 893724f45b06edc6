"""Elementwise arithmetic on what a formula stands for: constants are computed at once, the rest is recorded."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.formulas.graph import kernels
from solver.formulas.graph.operators import RULES, Op
from solver.formulas.graph.recording import NOTHING, ONE, Nodes, Recording
from solver.formulas.graph.series import LONG, SMOOTH, Series, SeriesMaker
from solver.formulas.language.masks import Masks
from solver.formulas.language.missing import MissingValues, carried
from solver.formulas.language.source import FormulaError, LimitError, Shape, describe_shape

Value = Any
"""A constant is a float or an array of floats. What varies is a node's number, an array of such ints, or a Series."""

# Plain ints, because looking up an enum's member costs as much as recording it.
_LINEAR = int(Op.LINEAR)
_PRODUCT = int(Op.PRODUCT)
_TESTS = {Op.LESS, Op.LESS_EQUAL, Op.EQUAL, Op.AND, Op.OR}
_KEEP_CONDITIONS = {Op.PRODUCT_WITH_LOG, Op.MINIMUM, Op.MAXIMUM}


class Undefined(NamedTuple):
    """An operation whose operands are finite and whose value is not."""

    origin: int
    operator: int
    operands: tuple[float, ...]


def is_constant(value: Value) -> bool:
    return type(value) is float or (type(value) is np.ndarray and value.dtype.kind == "f")


def shape_of(value: Value) -> Shape:
    return getattr(value, "shape", ())


def unwrapped(array: NDArray[Any]) -> Value:
    return array if array.ndim else array.item()


def _is_long_data(arrays: list[Value]) -> bool:
    shape = arrays[0].shape
    is_long = len(shape) == 1 and shape[0] >= LONG
    return is_long and all(each.shape == shape and (type(each) is Series or is_constant(each)) for each in arrays)


class Arithmetic:
    def __init__(self, recording: Recording, max_elements: int) -> None:
        self.recording = recording
        self.max_elements = max_elements
        self.elements_kept = 0
        """Those of constant arrays that stay in memory beside the recording."""
        self.undefined_constants: list[Undefined] = []
        """No error by themselves, since a `where` may pass them over."""
        self.masks = Masks()
        self.missing = MissingValues(recording)
        self.sum_of_sorted: Callable[[Nodes, Value], Value] | None = None
        """Once something is sorted: given terms and weights, a better form of their sum, or None."""
        self._latest_normal: tuple[Value, Value] = None, None
        self._record = recording.record
        self._series = SeriesMaker()
        self._expansions: dict[Series, Nodes] = {}

    def add(self, a: Value, b: Value, sign: float = 1.0) -> Value:
        if type(a) is int:
            if type(b) is int:
                return self._record(_LINEAR, a, b, sign)
            if type(b) is float:
                return self._record(_LINEAR, a, ONE, sign * b)
        elif type(a) is float and type(b) is int:
            return self._record(_LINEAR, self._constant(a), b, sign)
        if not (is_constant(a) and is_constant(b)):
            return self._operate(_LINEAR, a, b, sign)
        self.broadcast(a, b)
        return a + sign * b

    def subtract(self, a: Value, b: Value) -> Value:
        return self.add(a, b, -1.0)

    def negate(self, a: Value) -> Value:
        return -a if is_constant(a) else self.multiply(-1.0, a)

    def multiply(self, a: Value, b: Value) -> Value:
        if type(b) is int:
            if type(a) is float:
                return self._record(_LINEAR, NOTHING, b, a)
            if type(a) is int:
                return self._record(_PRODUCT, a, b, 0.0)
        elif type(b) is float:
            if type(a) is int:
                return self._record(_LINEAR, NOTHING, a, b)
            if type(a) is float and math.isfinite(a * b):
                self.require_room(1)
                return a * b
        if is_constant(a) == is_constant(b):
            return self.apply(Op.PRODUCT_WITH_LOG if is_constant(a) else _PRODUCT, a, b)
        return self._operate(_LINEAR, None, b, a) if is_constant(a) else self._operate(_LINEAR, None, a, b)

    def divide(self, a: Value, b: Value) -> Value:
        if type(b) is float and b != 0 and type(a) in (int, float):
            return self._record(_LINEAR, NOTHING, a, 1 / b) if type(a) is int else a / b
        if is_constant(b) and not is_constant(a):
            return self.multiply(self.apply(Op.DIVIDE, 1.0, b), a)
        return self.apply(Op.DIVIDE, a, b)

    def power(self, a: Value, b: Value) -> Value:
        return self.multiply(a, a) if type(b) is float and b == 2 else self.apply(Op.POWER, a, b)

    def apply(self, operator: int, a: Value, b: Value = None) -> Value:
        """A nonlinear operator, with `b` left out if it takes one operand."""
        if type(a) is int:
            if b is None or type(b) is int:
                return self._record(operator, a, ONE if b is None else b, 0.0)
            if type(b) is float:
                return self._record(operator, a, self._constant(b), 0.0)
        elif type(a) is float and type(b) is int:
            return self._record(operator, self._constant(a), b, 0.0)
        if is_constant(a) and (b is None or is_constant(b)):
            return self._fold(operator, (a,) if b is None else (a, b))
        return self._operate(operator, a, b, 0.0)

    def as_nodes(self, value: Value) -> Value:
        return self.emit(_LINEAR, NOTHING, ONE, value) if is_constant(value) else self.expanded(value)

    def expanded(self, value: Value) -> Value:
        """A series as an array of nodes; any other value as it is."""
        if type(value) is not Series:
            return value
        if value not in self._expansions:
            origin = self.recording.origin
            for step in value.steps(known=self._expansions):
                self.recording.origin = step.origin
                self._expansions[step] = self._record_elements(*step.as_written())
            self.recording.origin = origin
        return self._expansions[value]

    def picked(self, series: Series, keep: NDArray[np.bool_]) -> Value:
        """The same formula over a part of its data, and so still a series if that is long."""
        origin = self.recording.origin
        parts = dict[Series, Value]()
        for step in series.steps():
            operator, *operands = step.as_written()
            for place, each in enumerate(operands):
                operands[place] = parts[each] if type(each) is Series else each[keep] if shape_of(each) else each
            self.recording.origin = step.origin
            parts[step] = self._operate(operator, *operands)
        self.recording.origin = origin
        return parts[series]

    def emit(self, operator: int, left: Value, right: Value, number: Value) -> Value:
        """Record an operation on nodes, once for each element."""
        if type(left) is int and type(right) is int and type(number) is float:
            return self._record(operator, left, right, number)
        return self.recording.record_array(operator, left, right, number, self.broadcast(left, right, number))

    def _constant(self, number: float) -> int:
        return self._record(_LINEAR, NOTHING, ONE, number)

    def _operate(self, operator: int, left: Value, right: Value, number: Value) -> Value:
        """An operation with an operand that varies. One that is missing is None."""
        arrays = [each for each in (left, right, number) if type(each) in (np.ndarray, Series)]
        if arrays and operator in SMOOTH and _is_long_data(arrays) and type(self.recording.origin) is int:
            shape = self.broadcast(*arrays)
            return self._series.make(operator, left, right, number, shape, self.recording.origin)
        return self._record_elements(operator, left, right, number)

    def _record_elements(self, operator: int, left: Value, right: Value, number: Value) -> Value:
        if operator == _LINEAR and is_constant(right):
            right, number = ONE, number * right
        left = NOTHING if left is None else self.as_nodes(left)
        return self.emit(operator, left, ONE if right is None else self.as_nodes(right), number)

    def broadcast(self, *values: Value) -> Shape:
        """The shape of an elementwise result, once it is known to fit."""
        shapes = list(dict.fromkeys(filter(None, map(shape_of, values))))
        try:
            shape = np.broadcast_shapes(*shapes) if len(shapes) > 1 else shapes[0] if shapes else ()
        except ValueError:
            raise FormulaError(
                f"arrays of {' and '.join(map(describe_shape, shapes[:3]))} do not fit: from the last axis back, "
                "lengths must be equal or 1; slice the longer one, as in x[1:], or add an axis, as in x[:, None]"
            ) from None
        self.require_room(math.prod(shape))
        return shape

    def require_room(self, elements: int) -> None:
        total = elements + len(self.recording) + self.elements_kept + self._series.elements_held
        if total > self.max_elements:
            raise LimitError(
                f"the formulas come to {total:,} elements or more after broadcasting; "
                f"the limit is {self.max_elements:,} (GRG_MAX_ELEMENTS)"
            )

    def _fold(self, operator: int, operands: tuple[Value, ...]) -> Value:
        shape = self.broadcast(*operands)
        if operator == Op.LOG and operands[0] is self._latest_normal[0]:
            operator = Op.LOG_NORMCDF
            operands = self._latest_normal[1]
        result = kernels.compute(RULES[operator].value, **dict(zip("ab", operands, strict=False)))
        if self.missing:
            result = carried(operator, result, operands)
        if not (np.isfinite(result).all() if shape else math.isfinite(result)):
            excused = np.isfinite(result) | (self.missing.gaps(result) != 0)
            place = np.unravel_index(np.argmin(excused), shape)
            causes = tuple(float(np.broadcast_to(operand, shape)[place]) for operand in operands)
            if all(map(math.isfinite, causes)) and not excused[place]:
                origin = int(np.broadcast_to(self.recording.origin, shape)[place])
                self.undefined_constants.append(Undefined(origin, operator, causes))
        value = unwrapped(result)
        if operator == Op.NORMCDF:
            self._latest_normal = value, operands
        if operator in _KEEP_CONDITIONS:
            return self.masks.like(value, *operands)
        return self.masks.mark(value) if operator in _TESTS else value
