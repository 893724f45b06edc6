"""Choose the variable to branch on, by pseudo-costs: how much the objective has risen per unit that each was moved."""

import math
from collections.abc import Callable

import numpy as np

from solver.base.model import Indices, Vector
from solver.tree.nodes import Node, NodeStatus, Relaxed

# Trying candidates stops when this many in a row have not beaten the best.
_LOOKAHEAD = 4


class PseudoCosts:
    """Row 0 of each table is for moving down, and row 1 for up."""

    def __init__(self, variables: int) -> None:
        self._sums = np.zeros((2, variables))
        self._counts = np.zeros((2, variables))
        self._trials = np.zeros((2, variables), dtype=np.int64)

    def learn(self, node: Node, relaxed: Relaxed) -> None:
        """From a node that still has its parent's bound."""
        if node.branch is None or abs(node.branch.distance) < 1e-6:
            return
        place = int(node.branch.distance > 0), node.branch.column
        self._trials[place] += 1
        if relaxed.status is NodeStatus.SOLVED and math.isfinite(node.bound):
            self._sums[place] += max(relaxed.value - node.bound, 0.0) / abs(node.branch.distance)
            self._counts[place] += 1

    def rises(self, columns: Indices, x: Vector) -> Vector:
        """Shape (2, len(columns)). A variable that has never been moved is taken to be like the others."""
        counts = self._counts[:, columns]
        total = self._counts.sum()
        typical = (self._sums.sum() / total if total else 0.0) or 1.0
        costs = np.where(counts > 0, self._sums[:, columns] / np.maximum(counts, 1), typical)
        fractions = x[columns] - np.floor(x[columns])
        rises: Vector = costs * (fractions, 1 - fractions)
        return rises

    def split(
        self, node: Node, x: Vector, columns: Indices, cutoff: float, solve: Callable[[Node], Relaxed], trust: int
    ) -> list[Node]:
        """The children, the more promising first. Until a variable has been moved `trust` times, they are solved."""
        rises = self.rises(columns, x)
        least = 1e-6 * max(float(rises.max()), 1e-6)
        scores = np.maximum(rises, least).prod(axis=0)
        trusted = self._trials[:, columns].min(axis=0) >= trust
        best = list[Node]()
        best_score = -1.0
        idle = 0
        for k in np.argsort(-scores, kind="stable").tolist():
            column = int(columns[k])
            children = [node.child(x, column, math.floor(x[column]), up) for up in (False, True)]
            down, up = rises[:, k] if trusted[k] or len(columns) == 1 else self._tried(children, cutoff, solve)
            score = max(down, least) * max(up, least)
            idle += 1
            if score > best_score:
                best = children[::-1] if up <= down else children
                best_score = score
                idle = 0
            if trusted[k] or idle == _LOOKAHEAD or score == math.inf:
                break
        return best

    def _tried(self, children: list[Node], cutoff: float, solve: Callable[[Node], Relaxed]) -> list[float]:
        rises = []
        for child in children:
            child.relaxed = relaxed = solve(child)
            self.learn(child, relaxed)
            rise = relaxed.value - child.bound if relaxed.status is NodeStatus.SOLVED else 0.0
            rises.append(math.inf if relaxed.status is NodeStatus.INFEASIBLE or relaxed.value >= cutoff else rise)
            if relaxed.status is NodeStatus.SOLVED:
                child.bound = max(child.bound, relaxed.value)
        return rises
