"""Compiled numexpr kernels, kept for the life of each thread.

Only our own fixed expressions, those of `operators.RULES`, are compiled. So the cache is bounded, and no text of a
user reaches numexpr. A compiled kernel holds scratch memory, which is why threads do not share them.
"""

import re
import threading
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
from numexpr import NumExpr

from solver.base.model import Vector
from solver.formulas.graph.special import SPECIAL, special_kernel

Call = tuple[str, tuple[Vector, ...], Vector]
"""An expression, the arrays for `operand_names` of it, and the array to fill."""


@cache
def operand_names(expression: str) -> tuple[str, ...]:
    return tuple(sorted(set(re.findall(r"\b[abv]\b", expression))))


class _Kernels(dict[str, Callable[..., Vector]]):
    def __missing__(self, expression: str) -> Callable[..., Vector]:
        signature = [(name, np.double) for name in operand_names(expression)]
        self[expression] = special_kernel(expression) if expression in SPECIAL else NumExpr(expression, signature)
        return self[expression]


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.kernels = _Kernels()


_thread = _PerThread()


def run(calls: Iterable[Call]) -> None:
    kernels = _thread.kernels
    for expression, operands, out in calls:
        kernels[expression](*operands, out=out, ex_uses_vml=False)


def compute(expression: str, **operands: Any) -> Vector:
    """The expression over numbers or arrays, which broadcast."""
    arrays = [np.asarray(operands[name], dtype=np.float64) for name in operand_names(expression)]
    return _thread.kernels[expression](*arrays, ex_uses_vml=False)
