"""The role of each variable and function at a point, in words."""

import math

import numpy as np
from numpy.typing import NDArray

from solver.base.model import Bounds, Vector
from solver.base.outcome import Inform, Outcome, Status
from solver.certificate.feasibility import Measurement
from solver.reading.problem import Problem

_WORDS = [status.name.lower().replace("_", " ") for status in Status]
# Plain ints, which NumPy converts much sooner than an enum's members.
_AT_LOWER = int(Status.AT_LOWER)
_AT_UPPER = int(Status.AT_UPPER)
_FIXED = int(Status.FIXED)
_SUPERBASIC = int(Status.SUPERBASIC)
# At a degenerate point a row may sit on its bound while the engine keeps its slack basic.
_ON_BOUND = 1e-9


def variable_statuses(statuses: NDArray[np.int8]) -> list[str]:
    return [_WORDS[status] for status in statuses.tolist()]


def statuses_by_position(x: Vector, bounds: Bounds) -> NDArray[np.int8]:
    """For a point that the engine has not seen."""
    return np.array(list(map(_position, x.tolist(), bounds.lower.tolist(), bounds.upper.tolist())), dtype=np.int8)


def unsolved_outcome(problem: Problem, point: Measurement, inform: Inform) -> Outcome:
    """For a point that the engine has not seen."""
    return Outcome(
        inform,
        point.x,
        point.g,
        point.feasible,
        kkt_error=np.nan,
        multipliers=np.full(len(point.violations), np.nan),
        reduced_gradient=np.full(len(point.x), np.nan),
        x_status=statuses_by_position(point.x, problem.x_bounds),
        g_status=statuses_by_position(point.g[:-1], problem.g_bounds),
        counts={"iterations": 0},
    )


def _position(value: float, lower: float, upper: float) -> int:
    if value == lower:
        return _FIXED if lower == upper else _AT_LOWER
    return _AT_UPPER if value == upper else _SUPERBASIC


def function_statuses(problem: Problem, point: Measurement, slacks: NDArray[np.int8] | None = None) -> list[str]:
    """Parallel to the user's `g`. `slacks` are the engine's statuses of the rows."""
    bounds = problem.g_bounds
    count = len(point.violated)
    roles = [""] * count if slacks is None else variable_statuses(slacks)
    columns = (point.g.tolist(), bounds.lower.tolist(), bounds.upper.tolist(), point.violated.tolist(), roles)
    words = list(map(_row_status, *columns))
    words.insert(problem.layout.position(count), "objective")
    return words


def _row_status(value: float, lower: float, upper: float, violated: bool, slack: str) -> str:
    if not math.isfinite(value):
        return "undefined"
    if violated:
        return "violated"
    if lower == upper:
        return "equality"
    if lower == -math.inf and upper == math.inf:
        return "free"
    if slack in ("at lower", "at upper"):
        return slack
    margin = _ON_BOUND * abs(value)
    return "at lower" if value <= lower + margin else "at upper" if value >= upper - margin else "inactive"
