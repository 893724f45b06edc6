"""Solve with the factors of `multifrontal`: forwards through L, through D, and back through Lᵀ."""

import numpy as np

from solver.base.compiled import compiled_in_place
from solver.base.model import Indices, Matrix, Vector
from solver.linalg.front import SMALL


@compiled_in_place
def substitute(
    order: Indices,
    sizes: Indices,
    pivots: Indices,
    members: Indices,
    rows: Vector,
    inverse: Matrix,
    right: Vector,
    x: Vector,
    solution: Vector,
) -> None:
    """A small front works on `x` where it is. A large one gathers its part first, so that its loops vectorize."""
    local = solution
    one = np.uint64(1)
    for k in range(order.size):
        x[k] = right[np.uint64(order[k])]
    member = row = eliminated = np.uint64(0)
    for f in range(sizes.size):
        size = np.uint64(sizes[f])
        done = np.uint64(pivots[f])
        if size <= SMALL or done < 3:
            for p in range(done):
                value = local[p] = x[np.uint64(members[member + p])]
                for k in range(p + one, size):
                    x[np.uint64(members[member + k])] -= value * rows[row + p * size + k]
        else:
            for k in range(size):
                local[k] = x[np.uint64(members[member + k])]
            for p in range(done):
                value = local[p]
                for k in range(p + one, size):
                    local[k] -= value * rows[row + p * size + k]
            for k in range(done, size):
                x[np.uint64(members[member + k])] = local[k]
        for p in range(done):
            value = inverse[eliminated + p, 0] * local[p]
            if p + one < done:
                value += inverse[eliminated + p, 1] * local[p + one]
            if p > 0:
                value += inverse[eliminated + p - one, 1] * local[p - one]
            x[np.uint64(members[member + p])] = value
        member = member + size
        row = row + done * size
        eliminated = eliminated + done
    for f in range(sizes.size - 1, -1, -1):
        size = np.uint64(sizes[f])
        done = np.uint64(pivots[f])
        member = member - size
        row = row - done * size
        gathered = size > SMALL and done >= 3
        for k in range(size if gathered else np.uint64(0)):
            local[k] = x[np.uint64(members[member + k])]
        for turn in range(done):
            q = done - one - turn
            value = 0.0
            if gathered:
                for k in range(q + one, size):
                    value += rows[row + q * size + k] * local[k]
                local[q] -= value
            else:
                for k in range(q + one, size):
                    value += rows[row + q * size + k] * x[np.uint64(members[member + k])]
            x[np.uint64(members[member + q])] -= value
    for k in range(order.size):
        solution[np.uint64(order[k])] = x[k]
