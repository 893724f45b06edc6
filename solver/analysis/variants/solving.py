"""Solving a variant from near its solution."""

from dataclasses import replace

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Bounds, Vector
from solver.base.outcome import INTERRUPTIONS, SUCCESSES
from solver.dispatch import solve_from
from solver.local.multistart import starting_point
from solver.modelling.building import build_model
from solver.reading.problem import Problem
from solver.results.attempt import Attempt
from solver.results.log import SearchLog


def with_integers_fixed(variant: Problem, x: Vector) -> Problem:
    if variant.integer is None:
        return variant
    lower, upper = (np.where(variant.integer, x, side) for side in (variant.x_bounds.lower, variant.x_bounds.upper))
    return replace(variant, x_bounds=Bounds(lower, upper), start=np.clip(variant.start, lower, upper), integer=None)


def solve_variant(variant: Problem, near: Vector | None, deadline: Deadline, starts: int = 1) -> list[Attempt]:
    """From `near`, and then as a request of its own would if that fails or if there are several `starts`.

    With no `starts`, from `near` alone.
    """
    built = build_model(variant, deadline)
    bounds = variant.x_bounds
    attempts = list[Attempt]()

    def attempt(start: Vector, *, warm: bool = False) -> None:
        outcome, point = solve_from(variant, built, start, deadline, warm=warm)
        attempts.append(Attempt(len(attempts), outcome, point, SearchLog(), 0.0))

    if near is not None:
        attempt(np.clip(near, bounds.lower, bounds.upper), warm=True)
        if starts == 1 and attempts[0].outcome.inform in SUCCESSES:
            return attempts
    for index in range(starts):
        if attempts and attempts[-1].outcome.inform in INTERRUPTIONS:
            break
        attempt(starting_point(index, variant.options.seed, variant.start, bounds) if index else variant.start)
    return attempts
