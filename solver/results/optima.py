"""The best of the answers from several starts, and the distinct optima among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.base.model import Bounds, Vector
from solver.base.outcome import SUCCESSES
from solver.results.attempt import Attempt

_SAME_POINT = 1e-3
_SAME_OBJECTIVE = 1e-4
_TIE = 1e-9


@dataclass(frozen=True)
class LocalOptimum:
    objective: float
    x: Vector
    # The starts that led here; 0 is the given one.
    starts: list[int]


def best_attempt(attempts: Sequence[Attempt], maximize: bool) -> Attempt:
    """The best feasible point, or else the least violated. Among equals a converged one wins, then the earliest."""
    feasible = [attempt for attempt in attempts if attempt.point.feasible and np.isfinite(attempt.point.g[-1])]
    if not feasible:
        return min(attempts, key=lambda one: (one.outcome.inform < 0, one.point.max_violation, one.index))
    least = min(_cost(attempt, maximize) for attempt in feasible)
    equals = [attempt for attempt in feasible if _cost(attempt, maximize) <= least + _TIE * abs(least)]
    return min(equals, key=lambda one: (one.outcome.inform, one.index))


def _cost(attempt: Attempt, maximize: bool) -> float:
    return float(-attempt.point.g[-1] if maximize else attempt.point.g[-1])


def distinct_optima(attempts: Sequence[Attempt], bounds: Bounds, maximize: bool) -> list[LocalOptimum]:
    """The points at which runs converged, the best first."""
    converged = [attempt for attempt in attempts if attempt.outcome.inform in SUCCESSES]
    floor = np.minimum(bounds.upper - bounds.lower, 1.0)
    optima: list[LocalOptimum] = []
    for attempt in sorted(converged, key=lambda one: (_cost(one, maximize), one.index)):
        x = attempt.point.x
        objective = float(attempt.point.g[-1])
        nearness = _SAME_POINT * np.maximum(np.abs(x), floor)
        for known in optima:
            same_height = abs(known.objective - objective) <= _SAME_OBJECTIVE * max(abs(objective), 1.0)
            if same_height and (np.abs(known.x - x) <= nearness).all():
                known.starts.append(attempt.index)
                known.starts.sort()
                break
        else:
            optima.append(LocalOptimum(objective, x, [attempt.index]))
    return optima
