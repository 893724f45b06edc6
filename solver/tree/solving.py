"""One search among whole numbers, from the first relaxation to the outcome."""

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Vector
from solver.base.outcome import Observer, Outcome
from solver.certificate.feasibility import Measurement
from solver.grg.progress import Stopped
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem
from solver.tree.conclusion import conclude
from solver.tree.nodes import Node
from solver.tree.state import TreeState
from solver.tree.strategy import Strategy

# A bound that was computed, as 0.3/0.1, may miss its whole number by this much.
_BOUND_SLACK = 1e-9


def solve_with_integers(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Observer | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """The arguments and the answer are those of `solve_locally`."""
    assert problem.integer is not None
    state = TreeState(problem, built, start, deadline, observe)
    integer = np.append(problem.integer, np.zeros(len(built.model.start) - len(start), dtype=bool))
    bounds = built.model.x_bounds
    lower = np.where(integer, np.ceil(bounds.lower - _BOUND_SLACK) + 0.0, bounds.lower)
    upper = np.where(integer, np.floor(bounds.upper + _BOUND_SLACK), bounds.upper)
    with np.errstate(all="ignore"):
        try:
            state.is_proved = not (lower <= upper).all()
            if (lower <= upper).all():
                state.offer_start(start)
                Strategy(state, built, integer, Node(lower, upper, built.extend(start))).run(warm)
        except Stopped as stopped:
            return conclude(state, stopped.inform)
        return conclude(state, None)
