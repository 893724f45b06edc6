"""Solve the subproblem the cheap way if possible, and the sure way if not."""

from dataclasses import replace

import numpy as np

from solver.grg.quadratic.active_set import correct_guess
from solver.grg.quadratic.central_path import CentralPath
from solver.grg.quadratic.problem import QuadraticProgram, Solution

POLISHING_ROUNDS = 3


def solve_quadratic(problem: QuadraticProgram, guess: Solution) -> Solution:
    """`guess` says which bounds are likely to hold. May raise `ConcaveError`."""
    solution = correct_guess(problem, guess)
    if solution is None:
        if not (np.isfinite(problem.below) | np.isfinite(problem.above))[problem.below < problem.above].any():
            return replace(guess, step=np.zeros(problem.below.size), exact=False)
        problem.progress.counts["central_paths"] += 1
        solution = CentralPath(problem).follow()
        solution = correct_guess(problem, solution, POLISHING_ROUNDS) or solution
    return solution
