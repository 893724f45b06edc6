"""Comparisons and `where`. A condition is a number: 1 where it holds and 0 where it does not."""

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from solver.formulas.graph.operators import Op
from solver.formulas.language.arithmetic import Arithmetic, Value, is_constant, unwrapped
from solver.formulas.language.arrays import chosen


def compare(arithmetic: Arithmetic, symbols: Sequence[str], sides: Sequence[Value]) -> Value:
    """A chain such as `0 < x <= 1`, which holds where every link does."""
    links = map(partial(_link, arithmetic), symbols, sides, sides[1:])
    return reduce(partial(arithmetic.apply, Op.AND), links)


def _link(arithmetic: Arithmetic, symbol: str, a: Value, b: Value) -> Value:
    if symbol in ("==", "!="):
        equal = arithmetic.apply(Op.EQUAL, a, b)
        return equal if symbol == "==" else invert(arithmetic, equal)
    operator = Op.LESS_EQUAL if symbol.endswith("=") else Op.LESS
    return arithmetic.apply(operator, a, b) if symbol.startswith("<") else arithmetic.apply(operator, b, a)


def invert(arithmetic: Arithmetic, condition: Value) -> Value:
    return arithmetic.apply(Op.EQUAL, condition, 0.0)


def where(arithmetic: Arithmetic, condition: Value, if_true: Value, if_false: Value) -> Value:
    arithmetic.broadcast(condition, if_true, if_false)
    if not is_constant(condition):
        return arithmetic.add(
            arithmetic.apply(Op.IF_TRUE, condition, if_true), arithmetic.apply(Op.IF_FALSE, condition, if_false)
        )
    result = chosen(arithmetic, np.not_equal(condition, 0), if_true, if_false)
    if arithmetic.missing and (gaps := arithmetic.missing.gaps(condition)).any():
        result = arithmetic.add(result, unwrapped(gaps))
    return arithmetic.masks.like(result, if_true, if_false)
