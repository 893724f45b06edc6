"""Look where the tree may have been wrong not to: without convexity a node's local optimum is no true bound.

On a model with jumps it can be no guide at all, since the slope is 0 on each step.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.tree.continuous import Continuous
from solver.tree.nodes import Node
from solver.tree.state import TreeState

# How many choices of the integers are tried, by whether each needs a solve and whether the model is smooth.
_MOST_CHOICES = {(True, True): 8, (True, False): 256, (False, True): 1024, (False, False): 65536}
_LONGEST_MOVE = 1024
_MOST_ROUNDS = 30
_MOST_MOVES = 1024
_MOST_SOLVED_MOVES = 64
# Of the choices that look better without a solve, this many of the best are given one.
_MOST_HOPEFUL = 5


def improve(
    state: TreeState,
    continuous: Continuous,
    is_open: Callable[[Node], bool],
    integer: Mask,
    root: Node,
    *,
    smooth: bool,
) -> None:
    """Try every choice if they are few, and otherwise move one integer at a time for as long as that gains."""
    n = len(state.problem.start)
    columns = np.flatnonzero(integer & (root.lower < root.upper))
    mixed = bool((root.lower < root.upper)[:n][~integer[:n]].any())
    most = _MOST_CHOICES[mixed, smooth]

    def attempt(choices: Iterator[Vector], solves: bool) -> None:
        hopeful: list[tuple[float, Vector]] = []
        for x in choices:
            state.poll()
            if solves and is_open(root.with_fixed(integer, x)):
                continuous.leaf(x)
            elif not solves and (cost := state.cost(continuous.measured(x))) < state.cutoff:
                hopeful = heapq.nsmallest(_MOST_HOPEFUL, [*hopeful, (cost, x)], key=lambda each: each[0])
        for cost, x in hopeful:
            if cost < state.cutoff:
                continuous.leaf(x, cost)

    if np.prod(root.upper[columns] - root.lower[columns] + 1) <= most:
        x = continuous.extended(state.point.x if state.point else state.relaxed_x)
        attempt(_choices(np.where(integer, root.lower, x), columns, root), mixed)
        if not mixed:
            # Every point there is has been evaluated.
            state.reopen()
            state.is_proved = state.are_costs_resolved = True
            state.close(state.value)
        return
    solves = mixed and not smooth
    best = math.inf
    for _ in range(_MOST_ROUNDS):
        if state.point is None or state.value == best:
            return
        best = state.value
        moves = _moves(continuous.extended(state.point.x), columns, root)
        attempt(itertools.islice(moves, _MOST_SOLVED_MOVES if solves else _MOST_MOVES), solves)
    if state.value < best:
        # The moves were still gaining, so the best point is not even a local optimum.
        state.close(-math.inf)


def _choices(x: Vector, columns: Indices, root: Node) -> Iterator[Vector]:
    for choice in itertools.product(*(np.arange(root.lower[j], root.upper[j] + 1) for j in columns)):
        x = x.copy()
        x[columns] = choice
        yield x


def _moves(x: Vector, columns: Indices, root: Node) -> Iterator[Vector]:
    """By 1, 2, 4 and so on, so that a level stretch does not end the search."""
    length = 1
    while len(columns) and length <= _LONGEST_MOVE:
        for column, move in itertools.product(columns.tolist(), (-length, length)):
            if root.lower[column] <= x[column] + move <= root.upper[column]:
                moved = x.copy()
                moved[column] += move
                yield moved
        length *= 2
        columns = columns[root.upper[columns] - root.lower[columns] >= length]
