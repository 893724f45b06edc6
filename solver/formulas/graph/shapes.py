"""The shape of each function of one operand: the pieces of its domain on which it rises or falls and bends one way."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver.formulas.graph.operators import LOGARITHMS, Op

FALLING = CONCAVE = -1
RISING = CONVEX = 1
UNKNOWN = 0


class Piece(NamedTuple):
    start: float
    end: float
    trend: int
    bend: int


def _pieces(*parts: float | tuple[int, int]) -> list[Piece]:
    """`parts` are the points between the pieces, and the trend and bend of each piece between its two ends."""
    points = [part for part in parts if not isinstance(part, tuple)]
    shapes = [part for part in parts if isinstance(part, tuple)]
    return [Piece(start, end, *shape) for start, end, shape in zip(points, points[1:], shapes, strict=False)]


def _wave(phase: float) -> list[Piece]:
    """Two periods of sin(a + phase). Nothing is said of the rest."""
    quarters = [(RISING, CONCAVE), (FALLING, CONCAVE), (FALLING, CONVEX), (RISING, CONVEX)]
    ends = [k * math.pi / 2 - phase for k in range(-4, 5)]
    inner = [Piece(start, end, *quarters[k % 4]) for k, (start, end) in enumerate(pairwise(ends))]
    return [Piece(-_INF, ends[0], UNKNOWN, UNKNOWN), *inner, Piece(ends[-1], _INF, UNKNOWN, UNKNOWN)]


_INF = math.inf
_NOTHING = (UNKNOWN, UNKNOWN)
_LEAST_GAMMA = 1.4616321449683623
_BOWL = _pieces(-_INF, (FALLING, CONVEX), 0.0, (RISING, CONVEX), _INF)
_SIGMOID = _pieces(-_INF, (RISING, CONVEX), 0.0, (RISING, CONCAVE), _INF)

SHAPES: dict[int, list[Piece]] = {
    **dict.fromkeys((Op.SQUARE, Op.ABS, Op.COSH), _BOWL),
    **dict.fromkeys((Op.EXP, Op.EXPM1, Op.EXPREL), _pieces(-_INF, (RISING, CONVEX), _INF)),
    **dict.fromkeys((Op.SQRT, *LOGARITHMS), _pieces(0.0, (RISING, CONCAVE), _INF)),
    **dict.fromkeys((Op.TANH, Op.ARCTAN, Op.ARCSINH, Op.ERF, Op.NORMCDF), _SIGMOID),
    **dict.fromkeys((Op.ARCSIN, Op.ARCTANH), _pieces(-1.0, (RISING, CONCAVE), 0.0, (RISING, CONVEX), 1.0)),
    Op.LOG1P: _pieces(-1.0, (RISING, CONCAVE), _INF),
    Op.SINH: _pieces(-_INF, (RISING, CONCAVE), 0.0, (RISING, CONVEX), _INF),
    Op.ERFC: _pieces(-_INF, (FALLING, CONCAVE), 0.0, (FALLING, CONVEX), _INF),
    Op.ARCCOS: _pieces(-1.0, (FALLING, CONVEX), 0.0, (FALLING, CONCAVE), 1.0),
    Op.ARCCOSH: _pieces(1.0, (RISING, CONCAVE), _INF),
    Op.LOG_NORMCDF: _pieces(-_INF, (RISING, CONCAVE), _INF),
    Op.GAMMALN: _pieces(-_INF, _NOTHING, 0.0, (FALLING, CONVEX), _LEAST_GAMMA, (RISING, CONVEX), _INF),
    Op.SIN: _wave(0.0),
    Op.COS: _wave(math.pi / 2),
    Op.TAN: _pieces(
        -_INF, _NOTHING, -math.pi / 2, (RISING, CONCAVE), 0.0, (RISING, CONVEX), math.pi / 2, _NOTHING, _INF
    ),
}

# The same for compiled code: the pieces of an operator are the rows PIECE_STARTS[operator]:PIECE_STARTS[operator + 1].
PIECES = np.array([piece for operator in sorted(SHAPES) for piece in SHAPES[operator]])
PIECE_STARTS = np.cumsum([0, *(len(SHAPES.get(operator, ())) for operator in range(len(Op)))])
