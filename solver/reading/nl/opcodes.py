"""AMPL's operators by number, each in terms of the formula language's."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.base.model import Indices, Vector
from solver.formulas.graph.operators import Op
from solver.formulas.graph.recording import Nodes, Recording
from solver.formulas.language.arithmetic import Arithmetic, Value
from solver.formulas.language.conditions import compare, invert, where
from solver.formulas.language.library import FUNCTIONS

Meaning = Callable[..., Value]
"""Takes the Arithmetic and the operands."""

PLUS = 0
TIMES = 2
EXCESS = 6
SUM = 54
PIECEWISE = 64
N_OPCODES = 79
# In place of a number of operands: a list of them, and the slopes and breakpoints of a piecewise-linear term.
LISTED = -1
PIECES = -2
MOST_OPERANDS = 3

UNSOLVED = {
    56: "precision",
    60: "numberof",
    61: "numberof",
    65: "if-then-else on strings",
    74: "alldiff",
    75: "alldiff",
}


def _function(name: str) -> Meaning:
    return lambda arithmetic, *operands: FUNCTIONS[name](arithmetic, operands)


def _operator(operator: Op) -> Meaning:
    return lambda arithmetic, a, b: arithmetic.apply(operator, a, b)


def _comparison(symbol: str) -> Meaning:
    return lambda arithmetic, a, b: compare(arithmetic, [symbol], [a, b])


def _negation(meaning: Meaning) -> Meaning:
    return lambda arithmetic, a, b: invert(arithmetic, meaning(arithmetic, a, b))


def _excess(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    return arithmetic.apply(Op.MAXIMUM, arithmetic.subtract(a, b), 0.0)


def _equivalence(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    return arithmetic.apply(Op.EQUAL, invert(arithmetic, a), invert(arithmetic, b))


def _floor(arithmetic: Arithmetic, a: Value) -> Value:
    return arithmetic.apply(Op.FLOOR, a)


def _ceiling(arithmetic: Arithmetic, a: Value) -> Value:
    return arithmetic.negate(_floor(arithmetic, arithmetic.negate(a)))


def _truncated(arithmetic: Arithmetic, a: Value) -> Value:
    return where(arithmetic, arithmetic.apply(Op.LESS, a, 0.0), _ceiling(arithmetic, a), _floor(arithmetic, a))


def _rounded(arithmetic: Arithmetic, a: Value) -> Value:
    """Halves go away from 0."""
    down = _ceiling(arithmetic, arithmetic.subtract(a, 0.5))
    up = _floor(arithmetic, arithmetic.add(a, 0.5))
    return where(arithmetic, arithmetic.apply(Op.LESS, a, 0.0), down, up)


def _quotient(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    return _truncated(arithmetic, arithmetic.divide(a, b))


def _remainder(arithmetic: Arithmetic, a: Value, b: Value) -> Value:
    return arithmetic.subtract(a, arithmetic.multiply(b, _quotient(arithmetic, a, b)))


def _to_decimals(whole: Meaning) -> Meaning:
    def meaning(arithmetic: Arithmetic, a: Value, decimals: Value) -> Value:
        scale = arithmetic.power(10.0, decimals)
        return arithmetic.divide(whole(arithmetic, arithmetic.multiply(a, scale)), scale)

    return meaning


_FUNCTIONS = {
    **{15: "abs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10"},
    **{43: "log", 44: "exp", 45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh"},
    53: "acos",
}
_COMPARISONS = {22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!=", 62: "<=", 63: ">=", 66: "==", 69: "!="}
_MEANINGS: dict[int, tuple[int, Meaning]] = {
    **{opcode: (1, _function(name)) for opcode, name in _FUNCTIONS.items()},
    **{opcode: (2, _comparison(symbol)) for opcode, symbol in _COMPARISONS.items()},
    **dict.fromkeys((5, 76, 78), (2, Arithmetic.power)),
    **dict.fromkeys((35, 72), (3, where)),
    # 59 counts the conditions that hold.
    **dict.fromkeys((SUM, 59), (LISTED, Arithmetic.add)),
    PLUS: (2, Arithmetic.add),
    1: (2, Arithmetic.subtract),
    TIMES: (2, Arithmetic.multiply),
    3: (2, Arithmetic.divide),
    4: (2, _remainder),
    EXCESS: (2, _excess),
    11: (LISTED, _operator(Op.MINIMUM)),
    12: (LISTED, _operator(Op.MAXIMUM)),
    13: (1, _floor),
    14: (1, _ceiling),
    16: (1, Arithmetic.negate),
    20: (2, _operator(Op.OR)),
    21: (2, _operator(Op.AND)),
    34: (1, invert),
    48: (2, _operator(Op.ARCTAN2)),
    55: (2, _quotient),
    57: (2, _to_decimals(_rounded)),
    58: (2, _to_decimals(_truncated)),
    67: (2, _negation(_comparison("<="))),
    68: (2, _negation(_comparison(">="))),
    70: (LISTED, _operator(Op.AND)),
    71: (LISTED, _operator(Op.OR)),
    73: (2, _equivalence),
    77: (1, lambda arithmetic, a: arithmetic.multiply(a, a)),
}


class Recipes(NamedTuple):
    """What each opcode records: `firsts[opcode]:firsts[opcode + 1]` of `fields` and `numbers`, the last its value.

    They are part of a recording whose variables 1 to 3 stand for the operands. A list is taken two at a time.
    `arities` is 0 for an opcode that has no meaning here.
    """

    arities: Indices
    firsts: Indices
    fields: Nodes
    numbers: Vector


@cache
def recipes() -> Recipes:
    recording = Recording(MOST_OPERANDS)
    arithmetic = Arithmetic(recording, max_elements=10_000)
    arities = np.zeros(N_OPCODES, np.int64)
    firsts = np.zeros(N_OPCODES + 1, np.int64)
    for opcode in range(N_OPCODES):
        firsts[opcode] = len(recording)
        if opcode in _MEANINGS:
            arities[opcode], meaning = _MEANINGS[opcode]
            count = 2 if arities[opcode] == LISTED else arities[opcode]
            value = meaning(arithmetic, *range(1, count + 1))
            assert value == len(recording) - 1
    arities[PIECEWISE] = PIECES
    firsts[-1] = len(recording)
    return Recipes(arities, firsts, *recording.arrays())
