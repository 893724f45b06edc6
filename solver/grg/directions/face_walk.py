"""Minimize the quadratic model over the linearized rows and the bounds, on a dense tableau.

The walk makes Newton steps in the superbasics. A superbasic that meets a bound is held there, a basic one is first
exchanged for a superbasic, and at the minimum of a face a held variable is released if that leads downhill. So one
search can change any number of bounds.
"""

import math

import numpy as np

from solver.base.compiled import compiled, integer
from solver.base.model import Indices, Mask, Matrix, Vector
from solver.grg.basis.dense import pivot
from solver.grg.directions.trust_region import ball_minimum, cholesky, combine, inner, least_curved, newton_solve, times

# A sum that has cancelled to this fraction of its terms is zero.
CANCELLED = 2e-15
# A basic variable whose move is this small beside the largest does not block the step, since it could not pivot.
NEGLIGIBLE_MOVE = 1e-10


@compiled
def walk(
    tableau: Matrix,
    nonbasic: Indices,
    basic: Mask,
    held: Mask,
    hessian: Matrix,
    gradient: Vector,
    below: Vector,
    above: Vector,
    reach: float,
    radius: float,
    past_bounds: bool,
    tabu_length: int,
    idle_pivots: int,
) -> tuple[Vector, float, bool]:
    """Return the step, the damping that kept it short, and whether the walk reached its end.

    A negative damping is none: it is about the least curvature on the last face, which could be spared.
    A Newton step may be as long as `reach`; any other stays within `radius`. The basis and `held`, the variables on
    a bound, are updated in place. The walk ends early after more than `idle_pivots` degenerate pivots before it has
    moved, or, unless `past_bounds`, at the first superbasic to meet a bound.
    """
    n = nonbasic.size
    step = np.zeros(below.size)
    slopes = gradient[:n].copy()
    # A variable that blocked a step of length zero is passed over for a while, so that the walk does not cycle.
    tabu_until = np.zeros(below.size, np.int64)
    barred = np.zeros(below.size, np.bool_)
    damping = 0.0
    released = integer(-1)
    for turn in range(1, 20 + 4 * below.size):
        move, damping = _face_move(tableau, nonbasic, held, hessian, slopes, step, reach, radius, damping)
        length, blocker = ratio_test(step, move, below, above)
        bend = times(hessian, move)
        if length * (inner(slopes, move) + 0.5 * length * inner(bend, move)) > 0.0:
            length = 0.0
            blocker = -1
        step = combine(1.0, step, length, move)
        slopes = combine(1.0, slopes, length, bend)

        if blocker < 0:
            released = _best_release(
                tableau, nonbasic, held, slopes, step, damping, below, above, barred, tabu_until, turn
            )
            if released < 0:
                return step, damping, True
            held[released] = False
            continue
        step[blocker] = below[blocker] if move[blocker] < 0.0 else above[blocker]
        if length == 0.0:
            barred[blocker] = blocker == released
            tabu_until[blocker] = turn + tabu_length
        if basic[blocker]:
            entering = _best_pivot(tableau, nonbasic, held, blocker, step, below, above)
            pivot(tableau, nonbasic, basic, entering, blocker)
            idle_pivots -= 1
            if idle_pivots < 0 and inner(step[:n], step) == 0.0:
                break
        elif length > 0.0 and not past_bounds:
            break
        held[blocker] = True
    return step, damping, False


@compiled
def _face_move(
    tableau: Matrix,
    nonbasic: Indices,
    held: Mask,
    hessian: Matrix,
    slopes: Vector,
    step: Vector,
    reach: float,
    radius: float,
    damping: float,
) -> tuple[Vector, float]:
    """The move from `step` to the model's minimum over the superbasics, within the trust region."""
    n = nonbasic.size
    size = 0
    rows = np.empty(n, np.int64)
    for k in range(n):
        if not held[nonbasic[k]]:
            rows[size] = k
            size = size + 1
    move = np.zeros(step.size)
    if size == 0:
        return move, -np.inf

    # The columns of Z, as rows: how x moves with each superbasic.
    tangents = np.empty((size, n))
    reduced_gradient = np.empty(size)
    for k in range(size):
        for j in range(n):
            tangents[k, j] = tableau[rows[k], j]
        reduced_gradient[k] = _slope(tangents[k], slopes)
    reduced_hessian = np.dot(np.dot(tangents, hessian), tangents.T)
    metric = np.dot(tangents, tangents.T)
    for k in range(size):
        # As much curvature as rounding may have lost, so that a flat direction is not taken for a concave one.
        reduced_hessian[k, k] += 1e-120
        for j in range(n):
            reduced_hessian[k, k] += CANCELLED * abs(hessian[j, j]) * tangents[k, j] ** 2

    factor = np.empty((size, size))
    offset = times(tangents, step)
    walked = inner(step[:n], step)
    amounts = np.zeros(size)
    newton = cholesky(reduced_hessian, 0.0, metric, factor)
    if newton:
        amounts = newton_solve(factor, reduced_gradient)
        newton = walked + inner(amounts, combine(2.0, offset, 1.0, times(metric, amounts))) <= reach**2
    if newton:
        damping = -least_curved(factor, metric)[1]
    elif cholesky(metric, CANCELLED, metric, factor):
        # The trust region cuts the face in a ball around the face's nearest point to the origin.
        centre = newton_solve(factor, offset)
        room = max(radius**2, walked) - walked - inner(centre, offset)
        at_centre = combine(1.0, reduced_gradient, 1.0, times(reduced_hessian, centre))
        amounts, damping = ball_minimum(
            reduced_hessian, at_centre, metric, math.sqrt(max(room, 1e-8 * radius**2)), damping
        )
        amounts = combine(1.0, amounts, 1.0, centre)
    else:
        return move, max(damping, 1e-300)
    for k in range(size):
        for j in range(move.size):
            move[j] += amounts[k] * tableau[rows[k], j]
    return move, damping


@compiled
def _slope(tangent: Vector, slopes: Vector) -> float:
    total = terms = 0.0
    for j in range(slopes.size):
        total = total + tangent[j] * slopes[j]
        terms = terms + abs(tangent[j] * slopes[j])
    return total if abs(total) > CANCELLED * terms else 0.0


@compiled
def ratio_test(step: Vector, move: Vector, below: Vector, above: Vector) -> tuple[float, int]:
    """How much of `move` the bounds allow, and which variable stops it; of several at once, the fastest."""
    largest = 0.0
    for j in range(move.size):
        largest = max(largest, abs(move[j]))
    length = 1.0
    blocker = -1
    for j in range(move.size):
        if abs(move[j]) > NEGLIGIBLE_MOVE * largest:
            room = step[j] - below[j] if move[j] < 0.0 else above[j] - step[j]
            allowed = room / abs(move[j]) if room > 1e-14 * min(largest, 1.0) else 0.0
            if allowed < length or (allowed == length and blocker >= 0 and abs(move[j]) > abs(move[blocker])):
                length = allowed
                blocker = j
    return length, blocker


@compiled
def _best_pivot(
    tableau: Matrix, nonbasic: Indices, held: Mask, leaving: int, step: Vector, below: Vector, above: Vector
) -> int:
    """The superbasic to become basic: one with a large pivot, and room to move."""
    best = -1.0
    entering = -1
    for k in range(nonbasic.size):
        j = nonbasic[k]
        merit = abs(tableau[k, leaving]) * min(1.0, 1e-3 + max(0.0, min(step[j] - below[j], above[j] - step[j])))
        if not held[j] and merit > best:
            best = merit
            entering = k
    return entering


@compiled
def _best_release(
    tableau: Matrix,
    nonbasic: Indices,
    held: Mask,
    slopes: Vector,
    step: Vector,
    damping: float,
    below: Vector,
    above: Vector,
    barred: Mask,
    tabu_until: Indices,
    turn: int,
) -> int:
    """The held variable whose edge leads downhill most steeply, or -1."""
    n = nonbasic.size
    slopes = combine(1.0, slopes, max(damping, 0.0), step)
    best = 0.0
    released = -1
    for k in range(n):
        j = nonbasic[k]
        if held[j] and below[j] < above[j] and not barred[j]:
            inward = 1.0 if step[j] - below[j] < above[j] - step[j] else -1.0
            descent = -inward * _slope(tableau[k], slopes) / math.sqrt(inner(tableau[k, :n], tableau[k]))
            if tabu_until[j] > turn:
                descent *= 1e-6
            if descent > best:
                best = descent
                released = j
    return released
