"""Further starting points, and what to make of the answers from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from solver.base.model import Bounds, Vector
from solver.grg.outcome import SUCCESSES
from solver.starts.attempt import Attempt

# Beyond these bases a Halton sequence of practical length fills space no better than random numbers do.
_BASES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97)
_CELLS = 1024
# Half of the starts of an unbounded variable fall within this many times its own start (at least 1) of that start.
_REACH = 3.0
# Bounds this many reaches apart stand for "no bound", and uniform starts would all be absurdly far out.
_VAST = 1e5
_SAME_POINT = 1e-3
_SAME_OBJECTIVE = 1e-4
_TIE = 1e-9


@dataclass(frozen=True)
class LocalOptimum:
    objective: float
    x: Vector
    # The starts that led here; 0 is the given one.
    starts: list[int]


def starting_point(index: int, seed: int, given: Vector, bounds: Bounds) -> Vector:
    """Start number `index`, from 1. It depends on neither the number of starts nor the process that asks."""
    unit = _unit_point(index - 1, seed, len(given))
    with np.errstate(all="ignore"):
        reach, width = _REACH * np.maximum(np.abs(given), 1.0), bounds.upper - bounds.lower
        # A Cauchy distribution cut off at the bounds: mostly near the given start, now and then far from it.
        low, high = np.arctan((bounds.lower - given) / reach), np.arctan((bounds.upper - given) / reach)
        around = given + reach * np.tan(low + unit * (high - low))
        x = np.where(width < _VAST * reach, bounds.lower + unit * width, around)
    inside: Vector = np.clip(np.nan_to_num(x), bounds.lower, bounds.upper)
    return inside


def _unit_point(index: int, seed: int, dimensions: int) -> Vector:
    """A point of Halton's sequence with its digits permuted by `seed`, placed at random within its cell."""
    unit = np.random.default_rng([seed, index + 1]).random(dimensions)
    permutations = np.random.default_rng([seed, 0])
    for dimension, base in enumerate(_BASES[:dimensions]):
        cell, cells, rest = 0, 1, index
        while cells < _CELLS:
            rest, digit = divmod(rest, base)
            cell, cells = cell * base + int(permutations.permutation(base)[digit]), cells * base
        unit[dimension] = (cell + unit[dimension]) / cells
    return unit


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
        x, objective = attempt.point.x, float(attempt.point.g[-1])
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
