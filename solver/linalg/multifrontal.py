"""Sparse LDLᵀ of a symmetric indefinite matrix by the multifrontal method, with its inertia.

The inertia tells whether a reduced Hessian is convex. SuperLU does not give it, and an LDLᵀ that does not pivot
needs a regularization that swamps the smallest singular values of a finely discretized model.
"""

from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled_in_place, inlined, integer
from solver.base.model import Indices, Matrix, Vector
from solver.linalg.front import SMALL, eliminate, update_rest, update_rest_by_blas
from solver.linalg.ordering import Plan
from solver.linalg.substitution import substitute

# Multiplications from which a call to BLAS pays.
BLAS_WORK = 4000
DELAYS_OF_A_CHILD = 8
DELAYS_TO_A_PARENT = 100


class Factors(NamedTuple):
    order: Indices
    sizes: Indices  # Variables in each front ...
    pivots: Indices  # ... and how many of them it eliminated.
    members: Indices  # The fronts' variables, end to end.
    rows: Vector  # The fronts' rows of Lᵀ, end to end.
    inverse: Matrix  # D⁻¹, as diagonal and off-diagonal.
    negative: int  # The number of negative eigenvalues.


class Factorizer:
    """For matrices of one pattern. Delayed pivots make fronts larger than planned, so the room they need is learnt."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        # For the members, the rows, one front and the stack.
        self._room = plan.room * 3 // 2 + 4096
        self._front = self._stack = np.empty(0)

    def factorize(self, entries: Vector) -> Factors:
        plan = self._plan
        room = self._room
        total = plan.order.size
        fronts = plan.child_counts.size
        sizes = np.empty(fronts, np.int64)
        pivots = np.empty(fronts, np.int64)
        inverse = np.empty((total, 2))
        while True:
            if self._front.size < room[2] or self._stack.size < room[3]:
                self._front = np.empty(room[2])
                self._stack = np.empty(room[3])
            # Made here because NumPy, unlike Numba, asks for huge pages, which spares most page faults.
            members = np.empty(room[0], np.int64)
            rows = np.empty(room[1])
            marks = np.zeros((5, total), np.int64)
            filled = sizes, pivots, members, rows, inverse
            negative = _factorize(*plan[1:-1], entries, *filled, self._front, self._stack, marks)
            if negative >= 0:
                return Factors(plan.order, *filled, negative)
            room[-1 - negative] *= 3


def solve(factors: Factors, right: Vector) -> Vector:
    solution = np.empty(right.size)
    work = np.empty(right.size)
    substitute(*factors[:-1], right, work, solution)
    return solution


@compiled_in_place
def _factorize(
    front_starts: Indices,
    child_counts: Indices,
    parents: Indices,
    entry_starts: Indices,
    partners: Indices,
    sources: Indices,
    entries: Vector,
    sizes: Indices,
    pivots: Indices,
    members: Indices,
    rows: Vector,
    inverse: Matrix,
    work: Vector,
    stack: Vector,
    marks: Indices,
) -> int:
    """The number of negative eigenvalues; or -1 less the index of the room that was lacking."""
    # What each unfinished child hands its parent: the variables that it did not eliminate, and their packed triangle.
    slot = marks[0]
    local = marks[1]
    left_start = marks[2]
    left_stop = marks[3]
    inherited = marks[4]
    depth = stack_top = members_used = rows_used = eliminated = negative = integer(0)
    total = slot.size
    for k in range(total):
        slot[k] = -1

    for f in range(child_counts.size):
        first = front_starts[f]
        last = front_starts[f + 1]
        bottom = depth - child_counts[f]
        if members_used + total > members.size:
            return -1
        # Pivots that a child delayed come first, and are ready here. The rest is in order, so that each child's
        # upper triangle falls into this one.
        own = members[members_used:]
        size = integer(0)
        for child in range(bottom, depth):
            size = _enlist(members, left_start[child], left_stop[child], first, own, slot, size)
        delayed = size
        for position in range(first, last):
            own[size] = position
            slot[position] = size
            size += 1
        ready = size
        for child in range(bottom, depth):
            size = _enlist(members, left_start[child], left_stop[child], total, own, slot, size)
        size = _enlist(partners, entry_starts[first], entry_starts[last], total, own, slot, size)
        _sort(own, ready, size, slot)
        if rows_used + ready * size > rows.size:
            return -2
        if size * size > work.size:
            return -3

        front = work[: size * size].reshape(size, size)
        _clear_triangle(work, size)
        for position in range(first, last):
            row = front[delayed + position - first]
            for k in range(np.uint64(entry_starts[position]), np.uint64(entry_starts[position + 1])):
                row[np.uint64(slot[np.uint64(partners[k])])] += entries[np.uint64(sources[k])]
        for child in range(depth - 1, bottom - 1, -1):
            count = left_stop[child] - left_start[child]
            for k in range(count):
                local[k] = slot[members[left_start[child] + k]]
            stack_top -= count * (count + 1) // 2
            _add_triangle(work, size, local, count, stack, stack_top)
        for i in range(ready):
            for k in range(i):
                front[i, k] = front[k, i]
        for k in range(size):
            slot[own[k]] = -1

        factor = rows[rows_used : rows_used + ready * size].reshape(ready, size)
        # Dependent rows could be delayed for ever and fill the fronts, so delays are rationed, by child and by parent.
        delays = (
            min(DELAYS_OF_A_CHILD + size - ready, DELAYS_TO_A_PARENT - inherited[parents[f]]) if size > ready else 0
        )
        done, found = eliminate(front, own, ready, delayed, delays, factor, inverse[eliminated:])
        if done * (size - ready) ** 2 < BLAS_WORK or done < 3:
            update_rest(front, factor, ready, done)
        else:
            update_rest_by_blas(front, factor, ready, done)
        depth = bottom
        inherited[parents[f]] += ready - done
        if size > ready:
            if stack_top + (size - done) * (size - done + 1) // 2 > stack.size:
                return -4
            stack_top = _pack_triangle(work, size, done, stack, stack_top)
            left_start[depth] = members_used + done
            left_stop[depth] = members_used + size
            depth += 1
        sizes[f] = size
        pivots[f] = done
        members_used = members_used + size
        rows_used = rows_used + done * size
        eliminated = eliminated + done
        negative = negative + found
    return negative


@inlined
def _enlist(candidates: Indices, start: int, stop: int, below: int, members: Indices, slot: Indices, size: int) -> int:
    for k in range(np.uint64(start), np.uint64(stop)):
        position = candidates[k]
        if position < below and slot[np.uint64(position)] < 0:
            members[np.uint64(size)] = position
            slot[np.uint64(position)] = size
            size += 1
    return size


@inlined
def _sort(members: Indices, start: int, stop: int, slot: Indices) -> None:
    """By insertion, since they come in a few ordered runs."""
    for k in range(start + 1, stop):
        position = members[k]
        place = k
        while place > start and members[place - 1] > position:
            members[place] = members[place - 1]
            place -= 1
        members[place] = position
    for k in range(start, stop):
        slot[members[k]] = k


@inlined
def _clear_triangle(front: Vector, size: int) -> None:
    # A small front is cleared whole, in one go.
    for i in range(size if size > SMALL else 1):
        for k in range(np.uint64(i * size + i), np.uint64((i + 1) * size if size > SMALL else size * size)):
            front[k] = 0.0


@inlined
def _add_triangle(front: Vector, size: int, local: Indices, count: int, stack: Vector, start: int) -> None:
    for i in range(count):
        row = np.uint64(local[i] * size)
        source = np.uint64(start - i)
        if count - i > SMALL and local[count - 1] - local[i] == count - 1 - i:
            row += np.uint64(local[i] - i)
            for k in range(np.uint64(i), np.uint64(count)):
                front[row + k] += stack[source + k]
        else:
            for k in range(np.uint64(i), np.uint64(count)):
                front[row + np.uint64(local[k])] += stack[source + k]
        start += count - i


@inlined
def _pack_triangle(front: Vector, size: int, first: int, stack: Vector, top: int) -> int:
    for i in range(first, size):
        source = np.uint64(i * size + i)
        target = np.uint64(top)
        for k in range(np.uint64(size - i)):
            stack[target + k] = front[source + k]
        top += size - i
    return top
