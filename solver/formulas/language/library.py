"""The functions that a formula may call, under all their spellings."""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce
from typing import NamedTuple

from solver.formulas.graph.operators import RULES, Op
from solver.formulas.language import arrays, conditions
from solver.formulas.language.arithmetic import Arithmetic, Value, shape_of
from solver.formulas.language.source import FormulaError


class Axis(NamedTuple):
    """The argument `axis=number`."""

    number: int


class Function(NamedTuple):
    """`body` takes the Arithmetic and the arguments, and `axis` by keyword if the function `reduces`."""

    body: Callable[..., Value]
    fewest: int
    most: float
    reduces: bool = False

    def describe_arguments(self) -> str:
        if self.most == math.inf:
            return f"{self.fewest} or more arguments"
        return f"{self.most} argument{'' if self.most == 1 else 's'}"

    def __call__(self, arithmetic: Arithmetic, arguments: Sequence[Value]) -> Value:
        if Axis not in map(type, arguments):
            return self.body(arithmetic, *arguments)
        if not self.reduces or len(arguments) != 2:
            raise FormulaError("the argument axis= goes with one array in sum, mean, prod, sumsq, min or max")
        return self.body(arithmetic, arguments[0], axis=arguments[1].number)


def _elementwise(operator: Op) -> Function:
    arity = RULES[operator].arity
    return Function(lambda arithmetic, *operands: arithmetic.apply(operator, *operands), arity, arity)


def _groups(arguments: Sequence[Value], axis: int | None) -> list[Value]:
    """What to reduce over its last axis. `sum(a, 0)` names an axis as in NumPy; `sum(a, b, c)` is a spreadsheet's."""
    if len(arguments) == 2 and shape_of(arguments[0]) and type(arguments[1]) is float:
        return [arrays.along(arguments[0], arrays.whole_number(arguments[1], "an axis"))]
    return [arrays.along(argument, axis) for argument in arguments]


def _add_groups(arithmetic: Arithmetic, groups: Sequence[Value]) -> Value:
    return reduce(arithmetic.add, [arrays.total(arithmetic, group) for group in groups])


def _sum(arithmetic: Arithmetic, *arguments: Value, axis: int | None = None) -> Value:
    return _add_groups(arithmetic, _groups(arguments, axis))


def _sum_of_squares(arithmetic: Arithmetic, *arguments: Value, axis: int | None = None) -> Value:
    return _add_groups(arithmetic, [arithmetic.multiply(group, group) for group in _groups(arguments, axis)])


def _mean(arithmetic: Arithmetic, *arguments: Value, axis: int | None = None) -> Value:
    groups = _groups(arguments, axis)
    count = sum(group.shape[-1] for group in groups)
    if count == 0:
        raise FormulaError("the array is empty")
    return arithmetic.divide(_add_groups(arithmetic, groups), float(count))


def _product(arithmetic: Arithmetic, *arguments: Value, axis: int | None = None) -> Value:
    groups = map(arithmetic.expanded, _groups(arguments, axis))
    return reduce(arithmetic.multiply, [arrays.fold_pairs(arithmetic.multiply, group) for group in groups])


def _sum_of_products(arithmetic: Arithmetic, *arguments: Value) -> Value:
    return _sum(arithmetic, reduce(arithmetic.multiply, arguments))


def _dot(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    return arrays.matrix_product(arithmetic, a, b) if shape_of(a) and shape_of(b) else arithmetic.multiply(a, b)


def _extreme(operator: Op, arithmetic: Arithmetic, *arguments: Value, axis: int | None = None) -> Value:
    """Of one array, its extreme element; of several arguments, elementwise."""
    combine = partial(arithmetic.apply, operator)
    if len(arguments) > 1:
        return reduce(combine, arguments)
    return arrays.fold_pairs(combine, arrays.along(arithmetic.expanded(arguments[0]), axis))


_OPERATORS = (
    "sqrt exp expm1 log log1p log2 log10 sin cos tan arcsin arccos arctan arctan2 "
    "sinh cosh tanh arcsinh arccosh arctanh abs hypot"
)
_SPELLINGS = {
    "ln": "log",
    "pow": "power",
    "asin": "arcsin",
    "acos": "arccos",
    "atan": "arctan",
    "atan2": "arctan2",
    "asinh": "arcsinh",
    "acosh": "arccosh",
    "atanh": "arctanh",
    "fabs": "abs",
    "min": "minimum",
    "max": "maximum",
    "if": "where",
    "average": "mean",
    "product": "prod",
}

FUNCTIONS = {name: _elementwise(Op[name.upper()]) for name in _OPERATORS.split()} | {
    "power": Function(Arithmetic.power, 2, 2),
    "minimum": Function(partial(_extreme, Op.MINIMUM), 1, math.inf, reduces=True),
    "maximum": Function(partial(_extreme, Op.MAXIMUM), 1, math.inf, reduces=True),
    "where": Function(conditions.where, 3, 3),
    "sum": Function(_sum, 1, math.inf, reduces=True),
    "sumsq": Function(_sum_of_squares, 1, math.inf, reduces=True),
    "mean": Function(_mean, 1, math.inf, reduces=True),
    "prod": Function(_product, 1, math.inf, reduces=True),
    "sumproduct": Function(_sum_of_products, 1, math.inf),
    "dot": Function(_dot, 2, 2),
    "transpose": Function(arrays.transpose, 1, 1),
    "pi": Function(lambda _: math.pi, 0, 0),
}
FUNCTIONS |= {spelling: FUNCTIONS[name] for spelling, name in _SPELLINGS.items()}
ELEMENTWISE = [name for name in FUNCTIONS if _SPELLINGS.get(name, name) in [*_OPERATORS.split(), "power", "where"]]

CONSTANTS = {"pi": math.pi, "π": math.pi, "e": math.e, "inf": math.inf, "∞": math.inf}
