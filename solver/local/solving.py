"""One local solve: a search from the start, and further searches for as long as some remedy has a start to propose."""

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Vector
from solver.base.outcome import Observer, Outcome
from solver.certificate.feasibility import Measurement
from solver.engine.searches import Searches
from solver.local.conclusion import conclude
from solver.local.preference import cost_to_beat, is_preferred
from solver.local.restarts import Restarts
from solver.modelling.building import BuiltModel
from solver.nonsmooth.sliding import along_singularities
from solver.reading.problem import Problem


def solve_locally(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Observer | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """`start` and the answer are in the user's variables. `warm` says that the start is near the solution.

    `problem` may have narrower `x_bounds` than it had when the model was built.
    """
    searches = Searches(problem, built, start, deadline, observe)
    with np.errstate(all="ignore"):
        best = along_singularities(searches, searches.first(warm))
        restarts = Restarts(searches, best, warm)
        for remedy, proposed in restarts:
            candidate = searches.again(proposed, cost_to_beat(searches, best, remedy.margin))
            if is_preferred(searches, candidate, best, remedy.margin):
                best = along_singularities(searches, searches.adopt(candidate, remedy.note))
                restarts.follow(best)
        return conclude(searches, best), best.point
