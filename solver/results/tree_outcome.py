"""What a search among whole numbers tells beyond the engine's own account, in the user's sense of the objective."""

import math
from dataclasses import dataclass

from solver.base.outcome import Iteration, Outcome


@dataclass(slots=True, kw_only=True)
class TreeIteration(Iteration):
    """The state of the search. It is in phase 1, and `best` is NaN, until there is an integer point."""

    nodes: int
    open_nodes: int
    best: float
    bound: float
    gap: float


@dataclass(kw_only=True)
class TreeOutcome(Outcome):
    """The best integer point, with the multipliers that it has while the integers are fixed.

    If there is none, `feasible` is False and the point is a relaxation's, rounded.
    """

    bound: float
    gap: float


def bound_and_gap(outcome: Outcome) -> tuple[float, float]:
    """NaN for a problem without integers."""
    return (outcome.bound, outcome.gap) if isinstance(outcome, TreeOutcome) else (math.nan, math.nan)
