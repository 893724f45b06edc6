"""NumPy's array rules over CasADi's vector expressions, so that a peer gets array formulas as arrays."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import casadi
import numpy as np


@dataclass(frozen=True)
class Symbolic:
    """An array that depends on the variables, flattened row by row into one column."""

    column: casadi.MX
    shape: tuple[int, ...]

    def __getitem__(self, key: Any) -> "Symbolic":
        return self._gather(self._positions()[key])

    def broadcast_to(self, shape: tuple[int, ...]) -> "Symbolic":
        return self._gather(np.broadcast_to(self._positions(), shape))

    def _positions(self) -> np.ndarray:
        return np.arange(self.column.numel()).reshape(self.shape)

    def _gather(self, positions: np.ndarray) -> "Symbolic":
        return Symbolic(self.column[positions.ravel().tolist()], positions.shape)


def shape_of(value: Any) -> tuple[int, ...]:
    return value.shape if isinstance(value, Symbolic) else np.shape(value)


def column_of(value: Any, shape: tuple[int, ...]) -> Any:
    """A scalar stays one, since CasADi broadcasts those itself."""
    if isinstance(value, Symbolic):
        return (value if value.shape in ((), shape) else value.broadcast_to(shape)).column
    return casadi.DM(np.broadcast_to(value, shape).astype(float).ravel() if np.ndim(value) else float(value))


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    shape = np.broadcast_shapes(*map(shape_of, operands))
    column = function(*(column_of(operand, shape) for operand in operands))
    return Symbolic(column, shape) if isinstance(column, casadi.MX) else column.full().reshape(shape)


def _matrix(value: Any, rows: int, columns: int) -> Any:
    if isinstance(value, Symbolic):
        return casadi.reshape(value.column, columns, rows).T
    return casadi.DM(np.reshape(value, (rows, columns)))


def product(left: Any, right: Any) -> Any:
    if not (isinstance(left, Symbolic) or isinstance(right, Symbolic)):
        return left @ right
    (*rows, inner), (_, *columns) = shape_of(left), shape_of(right)
    result = casadi.mtimes(_matrix(left, *(rows or [1]), inner), _matrix(right, inner, *(columns or [1])))
    return Symbolic(casadi.vec(result.T), (*rows, *columns))


def total(value: Any, axis: Any = None) -> Any:
    if not isinstance(value, Symbolic):
        return np.sum(value, None if axis is None else int(axis))
    if axis is None or len(value.shape) == 1:
        return Symbolic(casadi.sum1(value.column), ())
    rows, columns = value.shape
    return product(np.ones(rows), value) if int(axis) % 2 == 0 else product(value, np.ones(columns))


def _mean(value: Any) -> Any:
    return elementwise(operator.truediv, total(value), np.prod(shape_of(value)))


SCALAR_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
    "==": casadi.eq,
    "abs": casadi.fabs,
    "minimum": casadi.fmin,
    "maximum": casadi.fmax,
    "where": casadi.if_else,
    **{name: getattr(casadi, name) for name in ("sqrt", "exp", "expm1", "log", "log1p", "log10", "hypot")},
    **{name: getattr(casadi, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"arc{name}": getattr(casadi, f"a{name}") for name in ("sin", "cos", "tan", "tan2", "sinh", "cosh", "tanh")},
}
ARRAY_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: partial(elementwise, function) for name, function in SCALAR_OPERATIONS.items()},
    "@": product,
    "dot": product,
    "sum": total,
    "mean": _mean,
}
