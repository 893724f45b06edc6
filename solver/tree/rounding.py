"""A first integer point, by rounding a relaxation's solution all at once, or by diving."""

import math
from collections.abc import Callable

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.tree.nodes import WHOLE, Node, NodeStatus, Relaxed, fractional
from solver.tree.tightening import Tightener

# Each step goes through all the rows, so with many integers a step fixes several.
_MOST_STEPS = 200
_DEEPEST_DIVE = 50


def rounded(node: Node, x: Vector, integer: Mask, tightener: Tightener) -> Vector | None:
    """Fix the integers in turn, each within what the linear rows then leave it. None if they leave nothing.

    Those that are nearest to rounding up go first: choosing one option rules out its rivals, and the reverse is rare.
    """
    columns = np.flatnonzero(integer)
    fractions = x[columns] - np.floor(x[columns] + WHOLE)
    order = columns[np.argsort(-fractions, kind="stable")]
    for step in np.array_split(order, min(len(order), _MOST_STEPS)):
        lower = node.lower[step]
        upper = node.upper[step]
        if (lower == upper).all():
            continue
        nearest = np.round(x[step])
        for choice in (nearest, nearest + np.where(x[step] < nearest, -1.0, 1.0)):
            trial = Node(node.lower.copy(), node.upper.copy(), x)
            trial.lower[step] = trial.upper[step] = np.clip(choice, lower, upper)
            if tightener.by_rows(trial):
                node = trial
                break
        else:
            return None
    return np.clip(x, node.lower, node.upper)


def dive(node: Node, x: Vector, columns: Indices, solve: Callable[[Node], Relaxed]) -> Vector | None:
    """Round one integer at a time, in the same order, and solve again after each. None at a dead end."""
    for _ in range(_DEEPEST_DIVE):
        if not len(candidates := fractional(x, columns)):
            return x
        column = int(candidates[np.argmax(x[candidates] % 1)])
        for up in (True, False):
            child = node.child(x, column, math.floor(x[column]), up)
            if (relaxed := solve(child)).status is NodeStatus.SOLVED:
                node = child
                x = np.clip(relaxed.x, child.lower, child.upper)
                break
        else:
            return None
    return None
