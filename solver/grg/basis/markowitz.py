"""Choose a basis from a sparse rectangular Jacobian by Gaussian elimination, shortest rows first."""

import numpy as np

from solver.base.compiled import compiled, integer, with_room
from solver.base.model import Indices, Mask, Vector
from solver.linalg.sparse import Jacobian

# Entries this small, in rows scaled to 1, are what cancellation leaves behind.
DROPPED = 1e-13


def select_basic(
    jacobian: Jacobian, binding: Mask, weights: Vector, threshold: float, smallest_pivot: float, budget: float
) -> Mask | None:
    """The basic variables, shape (n + m,); None if finding them would take more than `budget` operations.

    Each binding row takes, among the variables whose entry times weight is within `threshold` of its best, the one
    that causes the least fill. A row with no such variable depends on the others, and its own slack is basic.
    """
    pattern = jacobian.pattern
    basic = np.zeros(weights.size, np.bool_)
    finished = _eliminate(
        pattern.row_starts,
        pattern.columns,
        jacobian.entries,
        binding,
        weights,
        threshold,
        smallest_pivot,
        budget,
        basic,
    )
    return basic if finished else None


@compiled
def _eliminate(
    row_starts: Indices,
    pattern_columns: Indices,
    pattern_entries: Vector,
    binding: Mask,
    weights: Vector,
    threshold: float,
    smallest_pivot: float,
    budget: float,
    basic: Mask,
) -> bool:
    m = binding.size
    n = weights.size - m
    # Rows lie in one pool and move to its end when they outgrow their room. Each column chains the rows that hold it.
    columns = pattern_columns.copy()
    entries = pattern_entries.copy()
    start = row_starts[:m].copy()
    length = np.zeros(m, np.int64)
    room = np.zeros(m, np.int64)
    head = np.full(n, -1)
    count = np.zeros(n, np.int64)
    slot = np.full(n, -1)
    link_row = np.empty(columns.size, np.int64)
    link_next = np.empty(columns.size, np.int64)
    used = columns.size
    links = integer(0)
    waiting = binding.copy()
    for i in range(m):
        basic[n + i] = not binding[i]
        if binding[i]:
            length[i] = room[i] = row_starts[i + 1] - row_starts[i]
            for k in range(row_starts[i], row_starts[i + 1]):
                j = columns[k]
                link_row[links] = i
                link_next[links] = head[j]
                head[j] = links
                links = links + 1
                count[j] = count[j] + 1

    longest = 1
    while waiting.any():
        longest += 1 + longest // 2
        for i in range(m):
            if not waiting[i] or length[i] > longest:
                continue
            waiting[i] = False
            first = start[i]
            last = start[i] + length[i]
            chosen = _choose(columns[first:last], entries[first:last], count, weights, n + i, threshold, smallest_pivot)
            for k in range(first, last):
                count[columns[k]] -= 1
            if chosen < 0:
                basic[n + i] = True
                continue
            column = columns[first + chosen]
            pivot = entries[first + chosen]
            basic[column] = True

            link = head[column]
            while link >= 0:
                other = link_row[link]
                link = link_next[link]
                if not waiting[other]:
                    continue
                size = length[other]
                budget -= size + length[i]
                if size + length[i] > room[other]:
                    room[other] = 2 * (size + length[i])
                    columns = with_room(columns, used, used + room[other])
                    entries = with_room(entries, used, used + room[other])
                    for k in range(size):
                        columns[used + k] = columns[start[other] + k]
                        entries[used + k] = entries[start[other] + k]
                    start[other] = used
                    used = used + room[other]
                link_row = with_room(link_row, links, links + length[i])
                link_next = with_room(link_next, links, links + length[i])

                base = start[other]
                for k in range(base, base + size):
                    slot[columns[k]] = k
                multiple = entries[slot[column]] / pivot if slot[column] >= 0 else 0.0
                for k in range(first, last):
                    j = columns[k]
                    change = multiple * entries[k]
                    if slot[j] >= 0:
                        entries[slot[j]] -= change
                    elif abs(change) > DROPPED:
                        columns[base + size] = j
                        entries[base + size] = -change
                        link_row[links] = other
                        link_next[links] = head[j]
                        head[j] = links
                        size = size + 1
                        links = links + 1
                        count[j] = count[j] + 1
                length[other] = 0
                for k in range(base, base + size):
                    j = columns[k]
                    slot[j] = -1
                    if j != column and abs(entries[k]) > DROPPED:
                        columns[base + length[other]] = j
                        entries[base + length[other]] = entries[k]
                        length[other] += 1
                    else:
                        count[j] -= 1
            if budget < 0:
                return False
    return True


@compiled
def _choose(
    columns: Indices, entries: Vector, count: Indices, weights: Vector, slack: int, threshold: float, smallest: float
) -> int:
    best = 0.0
    for k in range(columns.size):
        if abs(entries[k]) >= smallest:
            best = max(best, abs(entries[k]) * weights[columns[k]])
    chosen = -1
    least_cost = np.inf
    if best > weights[slack]:
        for k in range(columns.size):
            merit = abs(entries[k]) * weights[columns[k]]
            if abs(entries[k]) >= smallest and merit >= threshold * best and count[columns[k]] / merit < least_cost:
                chosen = k
                least_cost = count[columns[k]] / merit
    return chosen
