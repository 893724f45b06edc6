"""The plan of a multifrontal factorization: an elimination order, cut into a tree of fronts."""

from functools import cache
from typing import NamedTuple

import numpy as np

from solver.base.compiled import compiled
from solver.base.model import Indices
from solver.linalg.fill import minimum_degree, nested_dissection

# Up to this size one dense front is quicker than finding an order.
SINGLE_FRONT = 64
# A front this narrow costs more in bookkeeping than in arithmetic, so it absorbs its parent even at the price of zeros.
NARROW = 5
# Pivots within a front are eliminated at vector speed and the rest at matrix speed, so fronts stay slim.
WIDEST = 64
# Nested dissection is tried if a factorization would take this many multiplications for each entry, as on a 3-D grid.
DISSECTION_WORK = 600


class Plan(NamedTuple):
    """Fronts in the order of elimination, children before parents. Positions count in that order."""

    order: Indices  # The original index at each position.
    front_starts: Indices  # Front f eliminates positions front_starts[f]:front_starts[f + 1].
    child_counts: Indices
    parents: Indices  # A root is its own.
    entry_starts: Indices  # The entries, grouped by the earlier of their two positions ...
    entry_partners: Indices  # ... with the later one ...
    entry_sources: Indices  # ... and their place in the caller's list.
    room: Indices  # Without delays: the fronts' members, their rows of Lᵀ, the largest front, and the highest stack.


def plan_elimination(size: int, rows: Indices, columns: Indices) -> Plan:
    """Plan for a symmetric matrix given by one triangle. Repeated entries add up."""
    if size <= SINGLE_FRONT:
        order, front_starts, child_counts, parents, room = _single_front(size)
    else:
        order, parent, counts = _best_order(size, rows, columns)
        after = _postorder(parent)
        place = np.append(np.argsort(after), -1)
        order = order[after]
        counts = counts[after]
        front_starts, child_counts, parents = _fronts(place[parent[after]], counts)
        room = _room(front_starts, child_counts, counts)
    return Plan(order, front_starts, child_counts, parents, *_group_entries(order, rows, columns, False), room)


@cache
def _single_front(size: int) -> tuple[Indices, Indices, Indices, Indices, Indices]:
    """The parts of a plan that depend on its size alone, if it has one dense front."""
    order = np.arange(size)
    front_starts = np.array([0, size])
    none = np.zeros(1, np.int64)
    return order, front_starts, none, none, _room(front_starts, none, order[::-1].copy())


def _best_order(size: int, rows: Indices, columns: Indices) -> tuple[Indices, Indices, Indices]:
    """An order, with its elimination tree and column counts."""
    order = minimum_degree(size, rows, columns)
    parent, counts = _elimination_tree(order, rows, columns)
    if counts.dot(counts) > DISSECTION_WORK * rows.size:
        dissected = nested_dissection(size, rows, columns)
        its_parent, its_counts = _elimination_tree(dissected, rows, columns)
        if its_counts.dot(its_counts) < counts.dot(counts):
            return dissected, its_parent, its_counts
    return order, parent, counts


@compiled
def _group_entries(order: Indices, rows: Indices, columns: Indices, by_later: bool) -> tuple[Indices, Indices, Indices]:
    size = order.size
    position = np.empty(size, np.int64)
    for k in range(size):
        position[order[k]] = k
    starts = np.zeros(size + 2, np.int64)
    for k in range(rows.size):
        a = position[rows[k]]
        b = position[columns[k]]
        starts[(max(a, b) if by_later else min(a, b)) + 2] += 1
    for k in range(size):
        starts[k + 2] += starts[k + 1]
    partners = np.empty(rows.size, np.int64)
    sources = np.empty(rows.size, np.int64)
    for k in range(rows.size):
        a = position[rows[k]]
        b = position[columns[k]]
        key = max(a, b) if by_later else min(a, b)
        partners[starts[key + 1]] = a + b - key
        sources[starts[key + 1]] = k
        starts[key + 1] += 1
    return starts[: size + 1], partners, sources


def _elimination_tree(order: Indices, rows: Indices, columns: Indices) -> tuple[Indices, Indices]:
    """Each position's parent (-1 for a root), and how many entries its column of L has below the diagonal."""
    starts, partners, _ = _group_entries(order, rows, columns, True)
    return _climb(starts, partners)


@compiled
def _climb(starts: Indices, partners: Indices) -> tuple[Indices, Indices]:
    size = starts.size - 1
    parent = np.full(size, -1)
    visited = np.full(size, -1)
    counts = np.zeros(size, np.int64)
    for row in range(size):
        visited[row] = row
        for k in range(starts[row], starts[row + 1]):
            node = partners[k]
            while visited[node] != row:
                if parent[node] < 0:
                    parent[node] = row
                visited[node] = row
                counts[node] += 1
                node = parent[node]
    return parent, counts


@compiled
def _subtree_sizes(parent: Indices) -> Indices:
    sizes = np.full(parent.size, 1)
    for node in range(parent.size):
        if parent[node] >= 0:
            sizes[parent[node]] += sizes[node]
    return sizes


@compiled
def _postorder(parent: Indices) -> Indices:
    """An order in which every subtree is contiguous and ends with its root."""
    size = parent.size
    weight = _subtree_sizes(parent)
    order = np.empty(size, np.int64)
    free_end = np.empty(size, np.int64)
    roots_end = size
    for node in range(size - 1, -1, -1):
        if parent[node] < 0:
            end = roots_end
            roots_end -= weight[node]
        else:
            end = free_end[parent[node]]
            free_end[parent[node]] -= weight[node]
        order[end - 1] = node
        free_end[node] = end - 1
    return order


@compiled
def _fronts(parent: Indices, counts: Indices) -> tuple[Indices, Indices, Indices]:
    """Merge small subtrees, and chains whose columns have nearly the same pattern."""
    size = parent.size
    starts = np.zeros(size + 1, np.int64)
    front_of = np.zeros(size, np.int64)
    weight = _subtree_sizes(parent)
    front = 0
    zeros = 0
    for node in range(1, size):
        if parent[node - 1] >= 0 and weight[parent[node - 1]] <= NARROW:
            front_of[node] = front
            continue
        width = node - starts[front]
        zeros += width * (counts[node] + 1 - counts[node - 1])
        cheap = zeros <= NARROW * NARROW if width < NARROW else 8 * zeros <= width * counts[node]
        if parent[node - 1] != node or width >= WIDEST or not cheap:
            front = front + 1
            zeros = 0
            starts[front] = node
        front_of[node] = front
    starts[front + 1] = size
    child_counts = np.zeros(front + 1, np.int64)
    parents = np.arange(front + 1)
    for child in range(front + 1):
        above = parent[starts[child + 1] - 1]
        if above >= 0:
            parents[child] = front_of[above]
            child_counts[front_of[above]] += 1
    return starts[: front + 2], child_counts, parents


@compiled
def _room(front_starts: Indices, child_counts: Indices, counts: Indices) -> Indices:
    members = counts.size
    rows = 0
    largest = 0
    highest = 0
    tops = np.zeros(child_counts.size + 1, np.int64)
    depth = 0
    for f in range(child_counts.size):
        pivots = front_starts[f + 1] - front_starts[f]
        rest = counts[front_starts[f + 1] - 1]
        members = members + pivots + rest
        rows = rows + pivots * (pivots + rest)
        largest = max(largest, pivots + rest)
        depth -= child_counts[f]
        if rest:
            tops[depth + 1] = tops[depth] + rest * (rest + 1) // 2
            depth += 1
            highest = max(highest, tops[depth])
    return np.array([members, rows, largest * largest, highest])
