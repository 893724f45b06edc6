"""Seek feasibility by damped Newton steps on all violated rows at once."""

import math
from typing import NamedTuple

import numpy as np

from solver.grg.linearization.linearized import Linearization
from solver.grg.search.projection import LEAST_REGULARIZATION, ShortestStep
from solver.grg.standard_form import Point
from solver.grg.workspace import Workspace
from solver.linalg.sparse import largest

# The search is given up when this many steps have not together cut the sum of squares by `HEADWAY`.
WINDOW = 15
HEADWAY = 0.1
STEPS = 300
# Linear rows that can be met are met by one step, and one more for rounding.
LINEAR_STEPS = 2
# No variable moves by more than this many times its size, unless the rows are linear.
LONGEST_MOVE = 100.0
# A step that promises less than this share of the sum of squares is at its minimum.
NEGLIGIBLE_GAIN = 1e-8
# Further steps with the same factors are taken while each leaves less than this share of the sum of squares.
BRISK = 0.05
# Far from the root of a power or an exponential, a Newton step leaves about this share, and twice the step does better.
HALFWAY = (0.02, 0.2)


class _Gain(NamedTuple):
    point: Point
    length: float
    left: float  # The share of the sum of squares that remains.
    regularization: float  # The regularization for the next step.


def approach(workspace: Workspace, linearization: Linearization) -> Linearization:
    """A feasible point, or the one at which the sum of squared violations stopped falling."""
    progress = workspace.progress
    regularization = LEAST_REGULARIZATION
    shares: list[float] = []
    violations: list[float] = []
    while not linearization.feasible:
        report(workspace, linearization)
        violations.append(float(np.abs(linearization.point.residual).sum()))
        if _stalled(shares, violations) or (workspace.form.linear_rows and len(shares) >= LINEAR_STEPS):
            break
        progress.begin_search()
        if (gain := _search(workspace, linearization, regularization)) is None:
            break
        shares.append(gain.left)
        progress.end_search(gain.length)
        linearization = workspace.linearize(gain.point)
        regularization = gain.regularization
    return linearization


def _stalled(shares: list[float], violations: list[float]) -> bool:
    if len(shares) >= STEPS or (len(shares) >= WINDOW and math.prod(shares[-WINDOW:]) > 1 - HEADWAY):
        return True
    # Rows are weighed afresh at each point, so every step can gain while the steps go round in circles.
    earlier = violations[: -2 * WINDOW]
    lately = violations[-2 * WINDOW :]
    return bool(earlier) and min(lately) > (1 - HEADWAY) * min(earlier)


def report(workspace: Workspace, linearization: Linearization) -> None:
    form = workspace.form
    point = linearization.point
    binding = linearization.on_bound[form.n :] & ~linearization.violated
    workspace.progress.reach(point.x, form.as_written(point.g), int(np.count_nonzero(binding)), 0, 0.0)


def _search(workspace: Workspace, linearization: Linearization, regularization: float) -> _Gain | None:
    """Shorten the step a few times, and if that does not help, damp it."""
    form = workspace.form
    n = workspace.form.n
    residual = linearization.point.residual / linearization.row_factor
    squares = float(residual.dot(residual))
    while regularization < 1e12:
        shortest = ShortestStep(
            workspace, linearization.point, linearization.jacobian, linearization.scales, regularization
        )
        move = shortest.step[:n]
        change = linearization.jacobian.times(shortest.step)
        slope = 2 * float(residual.dot(change)) / squares
        curvature = float(change.dot(change)) / squares
        if regularization > 1e-9 and not slope + curvature < -NEGLIGIBLE_GAIN:
            return None
        # The regularization that would shorten a step like this one is about its squared singular value.
        stronger = max(10 * regularization, min(1.0, curvature * squares / (float(move.dot(move)) or 1.0)))
        length = 1.0 if form.linear_rows else LONGEST_MOVE / max(LONGEST_MOVE, largest(move))
        for _ in range(3):
            predicted = length * (slope + length * curvature)
            if not predicted < -NEGLIGIBLE_GAIN or length < 0.01:
                break
            point, left = _trial(
                linearization, shortest, length, squares, correct=length == 1.0 and regularization < 1e-9
            )
            if left - 1 < 1e-3 * predicted:
                if length == 1.0 and left - 1 < 0.5 * predicted:
                    regularization = max(LEAST_REGULARIZATION, 0.1 * regularization)
                return _Gain(point, length, left, stronger if length < 0.2 else regularization)
            length *= 0.35
        regularization = stronger
        workspace.progress.note(4, "Newton step damped by %.3g", regularization)
    return None


def _trial(
    linearization: Linearization, shortest: ShortestStep, length: float, squares: float, correct: bool
) -> tuple[Point, float]:
    """The point reached, and the share of `squares` that is left there.

    A full step that fails is corrected once, since curvature alone may have spoilt it; one that does very well is
    corrected for as long as that goes on, which is cheaper than new derivatives and factors.
    """

    def judged(point: Point) -> tuple[Point, float]:
        point = linearization.form.with_nearest_slacks(point.x, point.g)
        residual = point.residual / linearization.row_factor
        return point, float(residual.dot(residual)) / squares if point.defined else math.inf

    tolerance = linearization.scales.tolerance
    reached = shortest.taken(length)
    (point, left) = judged(reached)
    before = 1.0
    if correct and HALFWAY[0] < left < HALFWAY[1]:
        doubled = shortest.taken(2.0)
        if (further := judged(doubled))[1] < left:
            reached = doubled
            (point, left) = further
    while correct and (1.0 <= left < math.inf or left < BRISK * before) and point.violation(tolerance) > 0.1:
        reached = shortest.corrected(reached)
        better, less = judged(reached)
        if not less < min(left, 1.0):
            break
        point, left, before = better, less, min(left, 1.0)
    return point, left
