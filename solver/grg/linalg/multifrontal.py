"""Sparse LDLᵀ of a symmetric indefinite matrix by the multifrontal method, with its inertia.

The inertia tells whether a reduced Hessian is convex. SuperLU does not give it, and QDLDL, which does not pivot,
needs a regularization that swamps the smallest singular values of a finely discretized model.
"""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled, compiled_in_place, integer, with_room
from solver.base.model import Indices, Matrix, Vector
from solver.grg.linalg.front import eliminate, subtract_multiple, update_rest, update_rest_by_blas
from solver.grg.linalg.ordering import Plan

# Multiplications from which a call to BLAS pays.
BLAS_WORK = 4000
DELAYS_IN_A_FRONT, DELAYS_IN_ALL = 8, 200


class Factors(NamedTuple):
    order: Indices
    sizes: Indices  # Variables in each front ...
    pivots: Indices  # ... and how many of them it eliminated.
    members: Indices  # The fronts' variables, end to end.
    rows: Vector  # The fronts' rows of Lᵀ, end to end.
    inverse: Matrix  # D⁻¹, as diagonal and off-diagonal.
    negative: int  # The number of negative eigenvalues.


def factorize(plan: Plan, entries: Vector, expected_size: int = 0) -> Factors:
    """`expected_size`, the length of `rows` last time, saves growing it."""
    # Made here because NumPy, unlike Numba, asks for huge pages, which spares a large factor most of its page faults.
    rows = np.empty(expected_size + 64)
    return Factors(plan.order, *_factorize(*plan[1:], entries, rows))


def solve(factors: Factors, right: Vector) -> Vector:
    return _solve(*factors[:-1], right)


@compiled
def _factorize(
    front_starts: Indices,
    child_counts: Indices,
    entry_starts: Indices,
    partners: Indices,
    sources: Indices,
    entries: Vector,
    rows: Vector,
) -> tuple[Indices, Indices, Indices, Vector, Matrix, int]:
    total, fronts = entry_starts.size - 1, child_counts.size
    sizes, pivots, inverse = np.empty(fronts, np.int64), np.empty(fronts, np.int64), np.empty((total, 2))
    members, work = np.empty(8 * total, np.int64), np.empty(1024)
    slot, local = np.full(total, -1), np.empty(total, np.int64)
    # What each unfinished child hands its parent: the variables that it did not eliminate, and their packed triangle.
    left_start, left_stop, stack = np.empty(fronts, np.int64), np.empty(fronts, np.int64), np.empty(1024)
    depth = stack_top = members_used = rows_used = eliminated = negative = integer(0)

    for f in range(fronts):
        first, last, bottom = front_starts[f], front_starts[f + 1], depth - child_counts[f]
        if members_used + total > members.size:
            members = with_room(members, members_used, members_used + total)
        own = members[members_used:]
        size = last - first
        for k in range(size):
            own[k], slot[first + k] = first + k, k
        # Pivots that a child delayed come before `first`, and are ready here.
        for child in range(bottom, depth):
            size = _enlist(members[left_start[child] : left_stop[child]], first, own, slot, size)
        ready = size
        for child in range(bottom, depth):
            size = _enlist(members[left_start[child] : left_stop[child]], total, own, slot, size)
        size = _enlist(partners[entry_starts[first] : entry_starts[last]], total, own, slot, size)

        if size * size > work.size:
            work = np.empty(2 * size * size)
        front = work[: size * size].reshape(size, size)
        for k in range(size * size):
            work[k] = 0.0
        for position in range(first, last):
            for k in range(entry_starts[position], entry_starts[position + 1]):
                front[position - first, slot[partners[k]]] += entries[sources[k]]
        for child in range(depth - 1, bottom - 1, -1):
            count = left_stop[child] - left_start[child]
            for k in range(count):
                local[k] = slot[members[left_start[child] + k]]
            stack_top -= count * (count + 1) // 2
            _add_triangle(front, local[:count], stack[stack_top:])
        for i in range(ready):
            for k in range(i):
                front[i, k] = front[k, i]
        for k in range(size):
            slot[own[k]] = -1

        if rows_used + ready * size > rows.size:
            rows = with_room(rows, rows_used, rows_used + ready * size)
        factor = rows[rows_used : rows_used + ready * size].reshape(ready, size)
        # Dependent rows could be delayed for ever and fill the fronts, so delays are rationed, here and in all.
        delayed_elsewhere = last - eliminated - ready
        delays = min(DELAYS_IN_A_FRONT + size - ready, max(DELAYS_IN_ALL - delayed_elsewhere, 0))
        done, found = eliminate(front, own, ready, delays, factor, inverse[eliminated:])
        if done * (size - ready) ** 2 < BLAS_WORK or done < 3:
            update_rest(front, factor, ready, done)
        else:
            update_rest_by_blas(front, factor, ready, done)
        depth = bottom
        if size > ready:
            if stack_top + size * size > stack.size:
                stack = with_room(stack, stack_top, stack_top + size * size)
            stack_top += _pack_triangle(front, done, stack[stack_top:])
            left_start[depth], left_stop[depth] = members_used + done, members_used + size
            depth += 1
        sizes[f], pivots[f] = size, done
        members_used, rows_used = members_used + size, rows_used + done * size
        eliminated, negative = eliminated + done, negative + found
    return sizes, pivots, members, rows[:rows_used], inverse, negative


@compiled_in_place
def _enlist(candidates: Indices, below: int, members: Indices, slot: Indices, size: int) -> int:
    for position in candidates:
        if position < below and slot[position] < 0:
            members[size], slot[position] = position, size
            size += 1
    return size


@compiled_in_place
def _add_triangle(front: Matrix, local: Indices, packed: Vector) -> None:
    used = np.uint64(0)
    for i in range(local.size):
        a = np.uint64(local[i])
        for k in range(np.uint64(i), np.uint64(local.size)):
            b = np.uint64(local[k])
            front[min(a, b), max(a, b)] += packed[used]
            used += np.uint64(1)


@compiled_in_place
def _pack_triangle(front: Matrix, start: int, packed: Vector) -> int:
    used = 0
    for i in range(start, front.shape[0]):
        source, target = front[i, i:], packed[used:]
        for k in range(source.size):
            target[k] = source[k]
        used += source.size
    return used


@compiled
def _solve(
    order: Indices, sizes: Indices, pivots: Indices, members: Indices, rows: Vector, inverse: Matrix, right: Vector
) -> Vector:
    x, local = np.empty(order.size), np.empty(order.size)
    for k in range(order.size):
        x[k] = right[order[k]]
    member = row = eliminated = 0
    for f in range(sizes.size):
        size, done = sizes[f], pivots[f]
        for k in range(size):
            local[k] = x[members[member + k]]
        for p in range(done):
            subtract_multiple(local[:size], local[p], rows[row + p * size :], p + 1)
        for k in range(done, size):
            x[members[member + k]] = local[k]
        for p in range(done):
            value = inverse[eliminated + p, 0] * local[p]
            if p + 1 < done:
                value += inverse[eliminated + p, 1] * local[p + 1]
            if p > 0:
                value += inverse[eliminated + p - 1, 1] * local[p - 1]
            x[members[member + p]] = value
        member, row, eliminated = member + size, row + done * size, eliminated + done
    for f in range(sizes.size - 1, -1, -1):
        size, done = sizes[f], pivots[f]
        member, row = member - size, row - done * size
        for k in range(size):
            local[k] = x[members[member + k]]
        for p in range(done - 1, -1, -1):
            factor, known = rows[row + p * size + p + 1 :], local[p + 1 : size]
            value = 0.0
            for k in range(known.size):
                value += factor[k] * known[k]
            local[p] -= value
            x[members[member + p]] = local[p]
    for k in range(order.size):
        local[order[k]] = x[k]
    return local
