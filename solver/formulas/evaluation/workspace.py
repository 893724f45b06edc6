"""Where each operation keeps its operands, value and derivatives, laid out so that one kernel call serves many.

All operations of one operator share a table in one flat array: a column for each operation, and a row for each of
`a`, `v`, `b` and the derivative expressions. Place 0 of the array holds 1, for derivatives that are constant.
"""

from typing import NamedTuple

import numpy as np

from solver.formulas.graph.kernels import Call, operand_names
from solver.formulas.graph.operators import RULES, Derivative, Op, Rule
from solver.model import Indices, Vector

CONSTANT = -1
"""The row of a derivative that needs none."""


class Layout(NamedTuple):
    """The rows of one operator's table, and which of them kernels fill for first and for second derivatives."""

    rows: dict[str, int]
    slopes: list[str]
    curvatures: list[str]

    def row_of(self, derivative: Derivative) -> int:
        return CONSTANT if derivative.expression == "1" else self.rows[derivative.expression]


def _layout(rule: Rule) -> Layout:
    at_hand = ["a", "v", "b"][: rule.arity + 1]
    slopes = [name for name in dict.fromkeys(slope.expression for slope in rule.slopes) if name not in ("1", *at_hand)]
    wanted = dict.fromkeys(term.derivative.expression for term in rule.curvatures)
    curvatures = [name for name in wanted if name not in ("1", *at_hand, *slopes)]
    return Layout({name: row for row, name in enumerate(at_hand + slopes + curvatures)}, slopes, curvatures)


LAYOUTS = {operator: _layout(rule) for operator, rule in RULES.items()}
_HEIGHTS = np.array([len(LAYOUTS[op].rows) if op in LAYOUTS else 0 for op in range(len(Op))])


class Workspace:
    def __init__(self, widths: Indices, n_spare: int) -> None:
        """`widths` counts the operations of each operator. `n_spare` cells follow the tables."""
        self.widths = widths
        sizes = widths * _HEIGHTS
        ends = 1 + sizes.cumsum()
        self.firsts = ends - sizes
        self.cells = np.zeros(ends[-1] + n_spare)
        self.cells[0] = 1.0
        self._tables: dict[int, Vector] = {
            operator: self.cells[self.firsts[operator] : ends[operator]].reshape(_HEIGHTS[operator], -1)
            for operator in sizes.nonzero()[0].tolist()
        }

    def value_call(self, operator: int, first: int, end: int) -> Call:
        """For a range of the operator's columns."""
        return _call(RULES[operator].value, "v", LAYOUTS[operator], self._tables[operator][:, first:end])

    def slope_calls(self) -> list[Call]:
        return [
            _call(expression, expression, LAYOUTS[operator], table)
            for operator, table in self._tables.items()
            for expression in LAYOUTS[operator].slopes
        ]

    def curvature_calls(self) -> list[Call]:
        return [
            _call(expression, expression, LAYOUTS[operator], table)
            for operator, table in self._tables.items()
            for expression in LAYOUTS[operator].curvatures
        ]


def _call(expression: str, target: str, layout: Layout, table: Vector) -> Call:
    operands = tuple([table[layout.rows[name]] for name in operand_names(expression)])
    return expression, operands, table[layout.rows[target]]
