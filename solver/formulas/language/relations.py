"""A constraint's text as a function `g` with bounds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, shape_of
from solver.formulas.language.source import FormulaError

_MIRRORED = {"<": ">", ">": "<", "=": "="}


class Rows(NamedTuple):
    """One row per element of `function`; the bounds broadcast to it."""

    function: Value
    origin: int
    lower: Value = -math.inf
    upper: Value = math.inf
    is_relation: bool = False


def relate(arithmetic: Arithmetic, symbols: Sequence[str], sides: Sequence[Value]) -> Rows:
    if "!=" in symbols:
        raise FormulaError("a constraint cannot say 'differs from'; use <=, >= or ==")
    senses = "".join(symbol[0] for symbol in symbols)
    function, lower, upper = _one_sided(arithmetic, senses, *sides) if len(senses) == 1 else _range(senses, sides)
    if type(function) is not int or type(lower) is not float or type(upper) is not float:
        function = arithmetic.expanded(function)
        shape = arithmetic.broadcast(function, lower, upper)
        function = function if shape == shape_of(function) else np.broadcast_to(function, shape)
    if arithmetic.missing:
        arithmetic.missing.refuse(lower, upper)
    _check_bounds(lower, upper)
    return Rows(function, arithmetic.recording.origin, lower, upper, is_relation=True)


def _one_sided(arithmetic: Arithmetic, sense: str, left: Value, right: Value) -> tuple[Value, Value, Value]:
    if is_constant(right):
        function = left
        bound = right
    elif is_constant(left):
        function = right
        bound = left
        sense = _MIRRORED[sense]
    else:
        function = arithmetic.subtract(left, right)
        bound = 0.0
    return function, -math.inf if sense == "<" else bound, math.inf if sense == ">" else bound


def _range(senses: str, sides: Sequence[Value]) -> tuple[Value, Value, Value]:
    if senses not in ("<<", ">>"):
        raise FormulaError(
            "a chain of comparisons must read lo <= a <= hi or hi >= a >= lo; write separate constraints"
        )
    lower, function, upper = sides if senses == "<<" else sides[::-1]
    if not (is_constant(lower) and is_constant(upper)):
        raise FormulaError("the ends of lo <= a <= hi must be constant; write it as two constraints")
    return function, lower, upper


def _check_bounds(lower: Value, upper: Value) -> None:
    sound = (lower <= upper) & (lower < math.inf) & (upper > -math.inf)
    if sound is True or np.all(sound):
        return
    low, high = (np.broadcast_to(bound, np.shape(sound)).flat[np.argmin(sound)] for bound in (lower, upper))
    if math.isnan(low) or math.isnan(high):
        raise FormulaError("the constant side of this relation is undefined")
    if low > high:
        raise FormulaError(f"the lower bound {low:g} is above the upper bound {high:g}")
    raise FormulaError("no number can meet this infinite bound")
