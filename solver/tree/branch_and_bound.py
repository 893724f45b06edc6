"""Branch and bound: solve a node without its integers, and split it until every part is settled."""

import math
from collections.abc import Callable

import numpy as np

from solver.base.model import Indices, Mask, Vector
from solver.tree.branching import PseudoCosts
from solver.tree.nodes import Node, NodeStatus, OpenNodes, Relaxed, fractional
from solver.tree.rounding import dive
from solver.tree.state import TreeState
from solver.tree.tightening import Tightener

_NODES_BETWEEN_DIVES = 20
# Beyond this, floating point cannot tell a whole number from the next.
_LARGEST = 2.0**52
# One branch is followed down while its bound is within this share of the way from the lowest bound to the best point.
_PROMISING = 0.5


class BranchAndBound:
    """`relax` bounds a node, and `leaf` solves with the integers fixed. `trust` is that of the pseudo-costs."""

    def __init__(
        self,
        state: TreeState,
        tightener: Tightener,
        integer: Mask,
        relax: Callable[[Node], Relaxed],
        leaf: Callable[[Vector, float], Relaxed],
        trust: int,
    ) -> None:
        self._state = state
        self._tightener = tightener
        self._relax = relax
        self._leaf = leaf
        self._trust = trust
        self._next_dive = 0
        self._columns = np.flatnonzero(integer)
        self._costs = PseudoCosts(len(integer))
        self._open = OpenNodes(len(integer))

    def add(self, node: Node) -> None:
        if not self._open.push(node):
            self._state.close(node.bound)

    def run(self, most_nodes: float = math.inf) -> bool:
        """Whether the search is complete. If not, it can be run again."""
        state = self._state
        open_nodes = self._open
        last = state.counts["nodes"] + most_nodes
        node = None
        while (node or open_nodes) and state.counts["nodes"] < last:
            node = node or open_nodes.pop()
            state.open_nodes = len(open_nodes) + 1
            state.poll()
            children = self._children(node)
            node = children.pop(0) if children and self._is_promising(children[0]) else None
            for child in children:
                self.add(child)
        if node:
            self.add(node)
        state.open_nodes = len(open_nodes)
        state.open_bound = max(state.open_bound, open_nodes.bound)
        return not open_nodes

    def _is_promising(self, child: Node) -> bool:
        lowest = self._state.open_bound
        return not child.bound > lowest + _PROMISING * (self._state.cutoff - lowest)

    def _children(self, node: Node) -> list[Node]:
        state = self._state
        if self._is_beaten(node):
            return []
        relaxed = node.relaxed
        if relaxed is None:
            relaxed = self._solve(node)
            self._costs.learn(node, relaxed)
        node.bound = max(node.bound, relaxed.value)
        state.open_bound = max(state.open_bound, min(self._open.bound, node.bound))
        state.count_nodes()
        if self._is_beaten(node):
            return []
        self._tightener.by_costs(node, relaxed, state.value)

        x = np.minimum(np.maximum(relaxed.x, node.lower), node.upper)
        candidates = fractional(x, self._columns)
        if not len(candidates):
            return self._beside_leaf(node, x, relaxed.value)
        if state.point is None and state.counts["nodes"] >= self._next_dive:
            self._next_dive = 2 * state.counts["nodes"] + _NODES_BETWEEN_DIVES
            if (whole := dive(node, x, self._columns, self._solve)) is not None:
                self._leaf(whole, math.inf)
            if self._is_beaten(node):
                return []
        trust = self._trust if relaxed.status is NodeStatus.SOLVED else 0
        return self._costs.split(node, x, candidates, state.cutoff, self._solve, trust)

    def _solve(self, node: Node) -> Relaxed:
        if not self._tightener.by_rows(node):
            return Relaxed(NodeStatus.INFEASIBLE, math.inf, node.start)
        return self._relax(node)

    def _is_beaten(self, node: Node) -> bool:
        if node.bound < self._state.cutoff:
            return False
        self._state.close(node.bound)
        return True

    def _beside_leaf(self, node: Node, x: Vector, promise: float) -> list[Node]:
        """A node whose solution is whole is settled only if fixing the integers bears out its bound.

        It may not: a millionth of a binary can open a large bound, and a run that failed may stop anywhere.
        """
        leaf = self._leaf(x, promise)
        free = self._columns[node.lower[self._columns] < node.upper[self._columns]]
        if not len(free):
            if leaf.status is NodeStatus.FAILED:
                self._state.counts["failed_leaves"] += 1
                self._state.close(node.bound)
            elif node.bound < self._state.cutoff:
                # Only a local solve of the leaf says that nothing here is as good as the bound.
                self._state.is_proved = False
            return []
        if np.abs(x[free]).max() > _LARGEST:
            self._state.close(node.bound)
            return []
        return [] if self._is_beaten(node) else _split_anyway(node, x, free)


def _split_anyway(node: Node, x: Vector, free: Indices) -> list[Node]:
    column = int(free[np.argmax(np.abs(x[free] - np.round(x[free])))])
    value = round(x.item(column))
    is_top = value >= node.upper[column] or (x[column] < value and value > node.lower[column])
    return [node.child(x, column, value - is_top, up) for up in (is_top, not is_top)]
