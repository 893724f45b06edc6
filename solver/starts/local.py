"""One local solve: the engine's search from a start, and the judge's verdict on where it ends."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver import grg
from solver.base.model import Bounds, Vector
from solver.grg.outcome import Iteration, Outcome
from solver.judge.measurement import Measurement, verify
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem
from solver.starts.deadline import Deadline


def solve_locally(
    problem: Problem,
    built: BuiltModel,
    start: Vector,
    deadline: Deadline,
    *,
    observe: Callable[[Iteration], None] | None = None,
    warm: bool = False,
) -> tuple[Outcome, Measurement]:
    """`start` and the answer are in the user's variables. `warm` says that the start is near the solution.

    `problem` may have narrower `x_bounds` than it had when the model was built.
    """
    model, bounds, n = built.model, problem.x_bounds, len(start)
    if len(model.start) > n:
        bounds = Bounds(
            np.append(bounds.lower, model.x_bounds.lower[n:]), np.append(bounds.upper, model.x_bounds.upper[n:])
        )
    model = replace(model, x_bounds=bounds, start=built.extend(start), warm=warm)

    differences = built.differences
    earlier = differences.evaluations if differences else 0
    outcome = grg.optimize(model, problem.options, observe=observe, interrupt=deadline)
    if differences is not None:
        counts = outcome.counts | {"difference_evaluations": differences.evaluations - earlier}
        # Differences that were cut short come back undefined, and the engine may have believed them.
        outcome = replace(outcome, inform=deadline.reason or outcome.inform, counts=counts)
    return verify(problem, built, outcome)
