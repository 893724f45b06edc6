"""Dense elimination within one front of a symmetric indefinite matrix.

The first `ready` variables of a front have received all their updates and may be pivots. Their rows are stored
whole; of the other rows only the upper triangle is used.
"""

import math

import numpy as np

from solver.base.compiled import compiled_in_place, compiled_with_arrays, inlined, integer
from solver.base.model import Indices, Matrix, Vector

# A pivot may magnify entries by the inverse of this. A loose test delays few pivots; refinement recovers the digits.
PIVOT_THRESHOLD = 1e-6
# A pivot that may not be delayed is enlarged to this much of its coupling squared; refinement makes up for the change.
FORCED_PIVOT = 1e-10
STRIP = 96
# Loops this short gain nothing from vector instructions.
SMALL = 16


@compiled_in_place
def eliminate(
    front: Matrix, members: Indices, ready: int, candidate: int, delays: int, factor: Matrix, inverse: Matrix
) -> tuple[int, int]:
    """Eliminate as many ready variables as is stable, by 1x1 and 2x2 pivots; return their count and the negative ones.

    `candidate` is tried first. At most `delays` are left for the parent. Rows of Lᵀ go to `factor`; the diagonal and
    the off-diagonal of D⁻¹ go to the two columns of `inverse`.
    """
    size = front.shape[0]
    done = negative = failures = integer(0)
    while done < ready:
        if candidate >= ready or candidate < done:
            candidate = done
        alone = _stable_alone(front, done, candidate)
        partner = candidate if alone else _stable_partner(front, done, ready, candidate)
        if failures >= ready - done:
            if ready - done <= delays:
                break
            partner = candidate
            coupling = _largest(front[candidate], done, size, candidate, candidate)[0]
            forced = max(abs(front[candidate, candidate]), FORCED_PIVOT * coupling**2)
            front[candidate, candidate] = math.copysign(forced, front[candidate, candidate])
        elif partner < 0:
            candidate = candidate + 1
            failures = failures + 1
            continue
        else:
            failures = 0
        if candidate != done:
            _swap(front, factor, members, ready, done, done, candidate)
        if partner == candidate:
            negative += _single_pivot(front, factor, inverse, ready, done)
            done += 1
        else:
            _swap(front, factor, members, ready, done, done + 1, candidate if partner == done else partner)
            negative += _double_pivot(front, factor, inverse, ready, done)
            done += 2
    return done, negative


@compiled_in_place
def _largest(row: Vector, start: int, stop: int, skip: int, skip_too: int) -> tuple[float, int]:
    largest = 0.0
    where = -1
    for k in range(start, stop):
        if abs(row[k]) > largest and k != skip and k != skip_too:
            largest = abs(row[k])
            where = k
    return largest, where


@inlined
def _stable_alone(front: Matrix, done: int, j: int) -> bool:
    row = np.uint64(j)
    too_large = 0
    limit = abs(front[row, row]) / PIVOT_THRESHOLD
    for k in range(np.uint64(done), np.uint64(front.shape[0])):
        too_large += abs(front[row, k]) > limit
    return too_large == 0


@compiled_in_place
def _stable_partner(front: Matrix, done: int, ready: int, j: int) -> int:
    """The variable with which `j` makes a stable pair, or -1."""
    size = front.shape[0]
    coupling, k = _largest(front[j], done, ready, j, j)
    if k < 0:
        return -1
    rest_j = _largest(front[j], done, size, j, k)[0]
    rest_k = _largest(front[k], done, size, j, k)[0]
    determinant = abs(front[j, j] * front[k, k] - coupling * coupling)
    growth = max(abs(front[k, k]) * rest_j + coupling * rest_k, coupling * rest_j + abs(front[j, j]) * rest_k)
    return k if determinant > max(PIVOT_THRESHOLD * growth, 0.1 * coupling * coupling) else -1


@compiled_in_place
def _swap(front: Matrix, factor: Matrix, members: Indices, ready: int, done: int, a: int, b: int) -> None:
    if a == b:
        return
    members[a], members[b] = members[b], members[a]
    for k in range(np.uint64(done), np.uint64(front.shape[0])):
        front[a, k], front[b, k] = front[b, k], front[a, k]
    for k in range(done, ready):
        front[k, a], front[k, b] = front[k, b], front[k, a]
    for k in range(done):
        factor[k, a], factor[k, b] = factor[k, b], factor[k, a]


@compiled_in_place
def subtract_multiple(target: Vector, multiple: float, source: Vector, start: int) -> None:
    """target[start:] -= multiple * source[start:]"""
    if multiple != 0.0:
        # An unsigned index spares the test for a negative one, which would stop the loop from vectorizing.
        for k in range(np.uint64(start), np.uint64(target.size)):
            target[k] -= multiple * source[k]


@compiled_in_place
def _single_pivot(front: Matrix, factor: Matrix, inverse: Matrix, ready: int, p: int) -> int:
    # A zero pivot has a zero row, and its unknown is set to 0.
    reciprocal = 1.0 / front[p, p] if front[p, p] != 0.0 else 0.0
    inverse[p, 0] = reciprocal
    inverse[p, 1] = 0.0
    for k in range(np.uint64(p + 1), np.uint64(front.shape[0])):
        factor[np.uint64(p), k] = front[np.uint64(p), k] * reciprocal
    for i in range(p + 1, ready):
        subtract_multiple(front[i], factor[p, i], front[p], p + 1)
    return 1 if reciprocal < 0.0 else 0


@compiled_in_place
def _double_pivot(front: Matrix, factor: Matrix, inverse: Matrix, ready: int, p: int) -> int:
    q = p + 1
    determinant = front[p, p] * front[q, q] - front[p, q] * front[p, q]
    first = front[q, q] / determinant
    cross = -front[p, q] / determinant
    second = front[p, p] / determinant
    inverse[p, 0] = first
    inverse[p, 1] = cross
    inverse[q, 0] = second
    inverse[q, 1] = 0.0
    factor[p, q] = 0.0
    for k in range(np.uint64(q + 1), np.uint64(front.shape[0])):
        factor[p, k] = first * front[p, k] + cross * front[q, k]
        factor[q, k] = cross * front[p, k] + second * front[q, k]
    for i in range(q + 1, ready):
        subtract_multiple(front[i], factor[p, i], front[p], q + 1)
        subtract_multiple(front[i], factor[q, i], front[q], q + 1)
    if determinant < 0.0:
        return 1
    return 2 if front[p, p] < 0.0 else 0


@compiled_in_place
def update_rest(front: Matrix, factor: Matrix, ready: int, done: int) -> None:
    """Subtract the pivots' contribution from the rows that are not ready."""
    for i in range(ready, front.shape[0]):
        target = front[i]
        for p in range(0, done - 1, 2):
            first = factor[p, i]
            second = factor[p + 1, i]
            one = front[p]
            other = front[p + 1]
            for k in range(np.uint64(i), np.uint64(target.size)):
                target[k] -= first * one[k] + second * other[k]
        if done % 2:
            subtract_multiple(target, factor[done - 1, i], front[done - 1], i)


@compiled_with_arrays
def update_rest_by_blas(front: Matrix, factor: Matrix, ready: int, done: int) -> None:
    """The same, for a large front. It goes by strips of rows, which skips most of the lower triangle."""
    rest = front.shape[0] - ready
    columns = np.empty((rest, done))
    rows = np.empty((rest, done))
    for k in range(rest):
        for p in range(done):
            columns[k, p] = factor[p, ready + k]
            rows[k, p] = front[p, ready + k]
    for first in range(0, rest, STRIP):
        product = np.dot(columns[first : first + STRIP], rows[first:].T)
        for i in range(product.shape[0]):
            subtract_multiple(front[ready + first + i, ready + first :], 1.0, product[i], i)
