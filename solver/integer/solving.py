"""One search among whole numbers, from the first relaxation to the outcome."""

import numpy as np

from solver.base.model import Vector
from solver.grg.outcome import Observer, Outcome
from solver.grg.progress import Stopped
from solver.integer.account import Account
from solver.integer.conclusion import conclude
from solver.integer.strategy import Strategy
from solver.integer.tree import Node
from solver.judge.measurement import Measurement
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem
from solver.starts.deadline import Deadline
from solver.starts.local import solve_locally

_ROUNDING = 1e-9


def solve_from(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Observer | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """As `solve_locally`, which it is for a problem without integers."""
    if problem.integer is None:
        return solve_locally(problem, built, start, deadline, observe=observe, warm=warm)
    account = Account(problem, start, deadline, observe)
    integer = np.append(problem.integer, np.zeros(len(built.model.start) - len(start), dtype=bool))
    bounds = built.model.x_bounds
    # A bound that was computed, as 0.3/0.1, may miss its whole number by a rounding error.
    lower = np.where(integer, np.ceil(bounds.lower - _ROUNDING) + 0.0, bounds.lower)
    upper = np.where(integer, np.floor(bounds.upper + _ROUNDING), bounds.upper)
    with np.errstate(all="ignore"):
        try:
            if (lower <= upper).all():
                account.offer_start(start)
                Strategy(account, built, integer, Node(lower, upper, built.extend(start))).run(warm)
        except Stopped as stopped:
            return conclude(account, stopped.inform)
        return conclude(account, None)
