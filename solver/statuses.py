"""The role of each variable and function at a point, in words."""

import numpy as np
from numpy.typing import NDArray

from solver.grg.outcome import Status
from solver.measurement import Point
from solver.model import Bounds, Vector
from solver.problem import Problem

_VARIABLE_WORDS = np.array([status.name.lower().replace("_", " ") for status in Status], dtype=object)
_ROW_WORDS = np.array(["inactive", "at lower", "at upper", "equality", "free", "violated", "undefined"], dtype=object)
_AT_LOWER, _AT_UPPER, _EQUALITY, _FREE, _VIOLATED, _UNDEFINED = range(1, 7)
# At a degenerate point a row may sit on its bound while the engine keeps its slack basic.
_ON_BOUND = 1e-9


def variable_statuses(statuses: NDArray[np.int8]) -> list[str]:
    words: list[str] = _VARIABLE_WORDS[statuses].tolist()
    return words


def statuses_by_position(x: Vector, bounds: Bounds) -> NDArray[np.int8]:
    """For a point that the engine has not seen."""
    statuses = np.full(len(x), Status.SUPERBASIC, dtype=np.int8)
    statuses[x == bounds.lower] = Status.AT_LOWER
    statuses[x == bounds.upper] = Status.AT_UPPER
    statuses[bounds.lower == bounds.upper] = Status.FIXED
    return statuses


def function_statuses(problem: Problem, point: Point, slacks: NDArray[np.int8] | None = None) -> list[str]:
    """Parallel to the user's `g`. `slacks` are the engine's statuses of the rows."""
    rows, bounds = point.g[:-1], problem.statement.g_bounds
    if not len(rows):
        return ["objective"]
    codes, margin = np.zeros(len(rows), dtype=np.intp), _ON_BOUND * np.abs(rows)
    with np.errstate(all="ignore"):
        codes[rows <= bounds.lower + margin] = _AT_LOWER
        codes[rows >= bounds.upper - margin] = _AT_UPPER
    if slacks is not None:
        codes[slacks == Status.AT_LOWER.value] = _AT_LOWER
        codes[slacks == Status.AT_UPPER.value] = _AT_UPPER
    codes[bounds.lower == bounds.upper] = _EQUALITY
    codes[np.isinf(bounds.lower) & np.isinf(bounds.upper)] = _FREE
    codes[point.violated] = _VIOLATED
    codes[~np.isfinite(rows)] = _UNDEFINED
    words: list[str] = _ROW_WORDS[codes].tolist()
    words.insert(problem.statement.layout.position(len(rows)), "objective")
    return words
