"""Look where the tree may have been wrong not to: without convexity a node's local optimum is no true bound.

On a model with jumps it can be no guide at all, since the slope is 0 on each step.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.integer.account import Account
from solver.integer.continuous import Continuous
from solver.integer.tightening import Tightener
from solver.integer.tree import Node

# How many choices of the integers are tried, by whether each needs a solve and whether the model is smooth.
_MOST_CHOICES = {(True, True): 8, (True, False): 256, (False, True): 1024, (False, False): 65536}
_LONGEST_MOVE = 1024


def improve(
    account: Account, continuous: Continuous, tightener: Tightener, integer: Mask, root: Node, *, smooth: bool
) -> None:
    """Try every choice if they are few, and otherwise move one integer at a time for as long as that gains."""
    n = len(account.problem.start)
    columns = np.flatnonzero(integer & (root.lower < root.upper))
    mixed = bool((root.lower < root.upper)[:n][~integer[:n]].any())
    most = _MOST_CHOICES[mixed, smooth]

    def attempt(x: Vector, solves: bool) -> None:
        account.poll()
        if solves:
            node = Node(np.where(integer, x, root.lower), np.where(integer, x, root.upper), x)
            if tightener.by_rows(node):
                continuous.leaf(x)
        else:
            continuous.offer(x)

    if np.prod(root.upper[columns] - root.lower[columns] + 1) <= most:
        x = continuous.extended(account.point.x if account.point else account.relaxed_x)
        x[integer] = root.lower[integer]
        for choice in itertools.product(*(np.arange(root.lower[j], root.upper[j] + 1) for j in columns)):
            x[columns] = choice
            attempt(x.copy(), mixed)
        return
    best, solves, left = math.inf, mixed and not smooth, most if mixed and not smooth else 16 * _LONGEST_MOVE
    while account.point and account.cutoff < best and left:
        best = account.cutoff
        for x in itertools.islice(_moves(continuous.extended(account.point.x), columns, root), left):
            attempt(x, solves)
            left -= 1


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
