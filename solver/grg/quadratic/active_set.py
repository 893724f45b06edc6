"""Solve the subproblem by guessing which bounds hold, and correcting all wrong guesses at once.

From a good guess this takes a factorization or two. From a bad one it may wander, so it gives up early.
"""

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Mask, Vector
from solver.grg.quadratic.problem import QuadraticProgram, Solution
from solver.linalg.kkt import HELD

ROUNDS = 8
# Violations and wrong signs below these fractions of the largest step and slope are rounding.
OVERSHOOT = 1e-10
WRONG_SIGN = 1e-11


def correct_guess(problem: QuadraticProgram, guess: Solution, rounds: int = ROUNDS) -> Solution | None:
    at_lower = guess.at_lower.copy()
    at_upper = guess.at_upper.copy()
    jacobian = problem.jacobian
    fewest = np.inf
    for _ in range(rounds):
        step, diagonal = _hold(at_lower, at_upper, problem.below, problem.above)
        factors = problem.factorize(diagonal)
        # Solving for the change in the multipliers keeps them near the guess where they are not unique.
        move, multipliers = factors.solve(
            -jacobian.reduce(problem.slopes(step), guess.multipliers), problem.shortfall(step)
        )
        step += move
        multipliers += guess.multipliers
        slopes = problem.slopes(step)
        reduced = jacobian.reduce(slopes, multipliers)
        wrong = _mend(at_lower, at_upper, step, slopes, reduced, problem.below, problem.above)
        if wrong == 0:
            return Solution(step, multipliers, at_lower, at_upper, factors=factors)
        if wrong > 3 and wrong > 0.8 * fewest:
            break
        fewest = min(fewest, wrong)
    return None


@compiled
def _hold(at_lower: Mask, at_upper: Mask, below: Vector, above: Vector) -> tuple[Vector, Vector]:
    """The step to the active bounds, and the diagonal that keeps it there."""
    step = np.zeros(below.size)
    diagonal = np.zeros(below.size)
    for j in range(below.size):
        if at_lower[j] or at_upper[j]:
            step[j] = below[j] if at_lower[j] else above[j]
            diagonal[j] = HELD
    return step, diagonal


@compiled
def _mend(
    at_lower: Mask, at_upper: Mask, step: Vector, slopes: Vector, reduced: Vector, below: Vector, above: Vector
) -> int:
    """Hold what went past a bound and release what pulls away from one; return how many they were."""
    overshoot = 1e-15
    wrong_sign = 0.0
    wrong = 0
    for j in range(step.size):
        overshoot = max(overshoot, OVERSHOOT * abs(step[j]))
        wrong_sign = max(wrong_sign, WRONG_SIGN * abs(slopes[j]))
    for j in range(step.size):
        if at_lower[j] or at_upper[j]:
            if below[j] < above[j] and (-reduced[j] if at_lower[j] else reduced[j]) > wrong_sign:
                at_lower[j] = at_upper[j] = False
                wrong += 1
        elif not below[j] - overshoot <= step[j] <= above[j] + overshoot:
            at_lower[j] = step[j] < below[j]
            at_upper[j] = step[j] > above[j]
            wrong += 1
        else:
            step[j] = min(max(step[j], below[j]), above[j])
    return wrong
