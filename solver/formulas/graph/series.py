"""Long data with a few scalar unknowns, as in a curve fit: one step per operation instead of a node per element."""

from collections.abc import Container
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np

from solver.formulas.graph.operators import LOGARITHMS, RULES, Op

LONG = 2000
"""From this length on, running a step over the data repays the cost of a Python call for it."""
_MOST_INPUTS = 200
LONG_WITH_EDGES = 20_000
"""A shorter series with a root or a pole is recorded element by element, so that the search can slide along them."""
_WITH_EDGES = {Op.SQRT, Op.FIXED_POWER, Op.POWER, Op.ARCSIN, Op.ARCCOS, Op.ARCCOSH, Op.ARCTANH, *LOGARITHMS}

# Kinks and branches are recorded element by element, where lifting can see them.
SMOOTH = {Op.LINEAR} | {operator for operator, rule in RULES.items() if rule.curvatures}

_GENERAL: dict[int, int] = {Op.SQUARE: Op.PRODUCT, Op.PRODUCT_WITH_LOG: Op.PRODUCT, Op.FIXED_POWER: Op.POWER}
_serials = count()


@dataclass(eq=False)
class Series:
    """An elementwise operation that is not recorded unless something needs its elements one by one.

    An operand is another Series, a constant (number or vector), a scalar node, or None if there is none.
    As in a recording, LINEAR is `left + number * right`.
    """

    operator: int
    left: Any
    right: Any
    number: Any
    shape: tuple[int, ...]
    origin: int
    has_log: bool
    serial: int = field(default_factory=_serials.__next__)

    def steps(self, known: Container["Series"] = ()) -> list["Series"]:
        """It and the series it is made from, operands first, leaving out what is in `known`."""
        found = {self}
        pending = [self]
        while pending:
            step = pending.pop()
            for operand in (step.left, step.right):
                if type(operand) is Series and operand not in found and operand not in known:
                    found.add(operand)
                    pending.append(operand)
        return sorted(found, key=lambda step: step.serial)

    def as_written(self) -> tuple[int, Any, Any, Any]:
        """The operator, operands and number before a special operator was picked."""
        right = self.left if self.operator == Op.SQUARE else self.right
        return _GENERAL.get(self.operator, self.operator), self.left, right, self.number

    def is_best_summed_whole(self) -> bool:
        """A sum taken whole has a dense Hessian by its inputs, and is not known to be linear."""
        if self.shape[0] < LONG_WITH_EDGES and any(step.has_an_edge() for step in self.steps()):
            return False
        return len(self.inputs()) <= _MOST_INPUTS and any(step.operator != Op.LINEAR for step in self.steps())

    def has_an_edge(self) -> bool:
        """Whether this step may be undefined for some values of the unknowns."""
        if self.operator == Op.FIXED_POWER and self.right > 0 and self.right.is_integer():
            return False
        argument = self.right if self.operator == Op.DIVIDE else self.left if self.operator in _WITH_EDGES else None
        return type(argument) in (Series, int)

    def inputs(self) -> list[int]:
        """The scalar nodes that it depends on."""
        operands = (operand for step in self.steps() for operand in (step.left, step.right))
        return list(dict.fromkeys(operand for operand in operands if type(operand) is int))


def _is_upper_tail(step: Series) -> bool:
    """Whether it is 1 - normcdf(u)."""
    is_complement = type(step.left) is type(step.number) is float and (step.left, step.number) == (1, -1)
    return is_complement and type(step.right) is Series and step.right.operator == Op.NORMCDF


class SeriesMaker:
    """Does for series what `simplify` does for nodes: shares what repeats, and picks the special operators."""

    def __init__(self) -> None:
        self.elements_held = 0
        self._made: dict[tuple[Any, ...], Series] = {}
        self._data: dict[bytes, list[Any]] = {}

    def make(self, operator: int, left: Any, right: Any, number: Any, shape: tuple[int, ...], origin: int) -> Series:
        left, right, number = map(self._shared, (left, right, number))
        has_log = any(type(operand) is Series and operand.has_log for operand in (left, right))
        if operator == Op.PRODUCT and left is right:
            operator = Op.SQUARE
            right = None
        elif operator == Op.PRODUCT and has_log:
            operator = Op.PRODUCT_WITH_LOG
        elif operator == Op.POWER and type(right) is float and right not in (0, 1):
            operator = Op.FIXED_POWER
        elif operator == Op.LOG and left.operator == Op.NORMCDF:
            operator = Op.LOG_NORMCDF
            left = left.left
        elif operator == Op.LOG and _is_upper_tail(left):
            operator = Op.LOG_NORMCDF
            left = self.make(Op.LINEAR, None, left.right.left, -1.0, shape, origin)
        has_log = operator in LOGARITHMS or (has_log and operator == Op.LINEAR)
        key = (
            operator,
            *((type(each), id(each) if type(each) is np.ndarray else each) for each in (left, right, number)),
        )
        return self._made.setdefault(key, Series(operator, left, right, number, shape, origin, has_log))

    def _shared(self, operand: Any) -> Any:
        """One array for all that are equal."""
        if type(operand) is not np.ndarray:
            return operand
        alike = self._data.setdefault(operand[:: len(operand) // 64].tobytes(), [])
        for other in alike:
            if other is operand or np.array_equal(other, operand):
                return other
        alike.append(operand)
        self.elements_held += operand.size
        return operand
