"""Solving a variant, either as a request of its own or from near its solution."""

from dataclasses import replace

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Bounds, Vector
from solver.base.outcome import INTERRUPTIONS
from solver.dispatch import solve_from
from solver.local.multistart import starting_point
from solver.modelling.building import build_model
from solver.reading.problem import Problem
from solver.results.attempt import Attempt
from solver.results.log import SearchLog


def with_integers_fixed(variant: Problem, x: Vector) -> Problem:
    if variant.integer is None:
        return variant
    lower = np.where(variant.integer, x, variant.x_bounds.lower)
    upper = np.where(variant.integer, x, variant.x_bounds.upper)
    return replace(variant, x_bounds=Bounds(lower, upper), start=np.clip(variant.start, lower, upper), integer=None)


def solve_warm(variant: Problem, near: Vector, deadline: Deadline) -> Attempt:
    """One solve from `near`, which is taken to be close to the solution."""
    start = np.clip(near, variant.x_bounds.lower, variant.x_bounds.upper)
    outcome, point = solve_from(variant, build_model(variant, deadline), start, deadline, warm=True)
    return Attempt(0, outcome, point, SearchLog(), 0.0)


def solve_cold(variant: Problem, deadline: Deadline, starts: int = 1) -> list[Attempt]:
    """The attempts that a request of its own would make: from the user's start, and then from those of multistart."""
    built = build_model(variant, deadline)
    attempts = []
    for index in range(starts):
        start = starting_point(index, variant.options.seed, variant.start, variant.x_bounds) if index else variant.start
        outcome, point = solve_from(variant, built, start, deadline)
        attempts.append(Attempt(index, outcome, point, SearchLog(), 0.0))
        if outcome.inform in INTERRUPTIONS:
            break
    return attempts
