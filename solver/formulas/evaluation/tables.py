"""Where each operation keeps its operands, value and derivatives, laid out so that one kernel call serves many.

All operations of one operator share a table in one flat array: a column for each operation, and a row for each of
`a`, `v`, `b` and the derivative expressions. Place 0 of the array holds 1, for derivatives that are constant.
"""

from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Vector
from solver.formulas.graph.kernels import Call, operand_names
from solver.formulas.graph.operators import RULES, Derivative, Rule

CONSTANT = -1
"""The row of a derivative that needs none."""


class TableLayout(NamedTuple):
    """The rows of one operator's table, and which of them kernels fill for first and for second derivatives."""

    rows: dict[str, int]
    slopes: list[str]
    curvatures: list[str]

    def row_of(self, derivative: Derivative) -> int:
        return CONSTANT if derivative.expression == "1" else self.rows[derivative.expression]


def _layout(rule: Rule) -> TableLayout:
    at_hand = ["a", "v", "b"][: rule.arity + 1]
    slopes = [name for name in dict.fromkeys(slope.expression for slope in rule.slopes) if name not in ("1", *at_hand)]
    wanted = dict.fromkeys(term.derivative.expression for term in rule.curvatures)
    curvatures = [name for name in wanted if name not in ("1", *at_hand, *slopes)]
    return TableLayout({name: row for row, name in enumerate(at_hand + slopes + curvatures)}, slopes, curvatures)


LAYOUTS = {operator: _layout(rule) for operator, rule in RULES.items()}


class _Recipe(NamedTuple):
    """A kernel call by the rows of a table that it reads and fills."""

    expression: str
    operands: list[int]
    target: int


def _recipe(operator: int, expression: str, target: str) -> _Recipe:
    rows = LAYOUTS[operator].rows
    return _Recipe(expression, [rows[name] for name in operand_names(expression)], rows[target])


_VALUES = {op: _recipe(op, rule.value, "v") for op, rule in RULES.items()}
_SLOPES = {op: [_recipe(op, each, each) for each in layout.slopes] for op, layout in LAYOUTS.items()}
_CURVATURES = {op: [_recipe(op, each, each) for each in layout.curvatures] for op, layout in LAYOUTS.items()}


class Tables:
    def __init__(self, widths: Indices, n_spare: int) -> None:
        """`widths` counts the operations of each operator. `n_spare` cells follow the tables."""
        self.widths = widths
        self.firsts = np.zeros(len(widths), dtype=np.int64)
        spans = []
        end = 1
        for operator in widths.nonzero()[0].tolist():
            if operator in LAYOUTS:
                first = end
                height = len(LAYOUTS[operator].rows)
                end += height * widths.item(operator)
                self.firsts[operator] = first
                spans.append((operator, first, end, height))
        self.cells = np.zeros(end + n_spare)
        self.cells[0] = 1.0
        self._tables = {operator: self.cells[first:end].reshape(height, -1) for operator, first, end, height in spans}

    def value_call(self, operator: int, first: int, end: int) -> Call:
        """For a range of the operator's columns."""
        return _call(_VALUES[operator], self._tables[operator][:, first:end])

    def slope_calls(self) -> list[Call]:
        return [_call(recipe, table) for operator, table in self._tables.items() for recipe in _SLOPES[operator]]

    def curvature_calls(self) -> list[Call]:
        return [_call(recipe, table) for operator, table in self._tables.items() for recipe in _CURVATURES[operator]]


def _call(recipe: _Recipe, table: Vector) -> Call:
    return recipe.expression, tuple(map(table.__getitem__, recipe.operands)), table[recipe.target]
