"""Bound a node by the engine, with a linear program beside it that rules nodes out sooner and more surely."""

import math
from dataclasses import replace

from solver.tree.continuous import Continuous
from solver.tree.nodes import Node, NodeStatus, Relaxed
from solver.tree.outer import Outer
from solver.tree.state import TreeState

# The linear program is solved first at every node until it has ruled out none of so many in a row.
_IDLE_SCREENINGS = 12
_MOST_DOUBTS = 100


class Screened:
    def __init__(self, state: TreeState, outer: Outer, continuous: Continuous) -> None:
        self._state = state
        self._outer = outer
        self._continuous = continuous
        self._idle = self._doubts = 0

    def distrust(self) -> None:
        """For a while, take only the linear program's word that a node is infeasible."""
        self._doubts = _MOST_DOUBTS
        self._continuous.use_cold_starts()

    def solve(self, node: Node) -> Relaxed:
        linear = self._screen(node) if self._idle < _IDLE_SCREENINGS else None
        if linear and self._is_ruled_out(linear):
            return linear
        relaxed = self._continuous.solve(node)
        if relaxed.status is NodeStatus.SOLVED:
            return relaxed
        # The engine's conflict may be a local one, or a search that only stalled.
        linear = self._outer.confirm(node, relaxed.x)
        if self._is_ruled_out(linear):
            return linear
        if relaxed.status is NodeStatus.UNBOUNDED:
            return relaxed
        if linear.status is not NodeStatus.SOLVED:
            linear = linear._replace(x=self._continuous.extended(self._state.problem.start))
        again = self._continuous.solve(replace(node, start=linear.x))
        if again.status is NodeStatus.SOLVED:
            return again
        if NodeStatus.INFEASIBLE not in (relaxed.status, again.status):
            return again._replace(value=linear.value)
        if self._doubts:
            self._doubts -= 1
            return linear
        self._state.has_guessed = True
        return relaxed if relaxed.status is NodeStatus.INFEASIBLE else again

    def second_opinion(self, root: Node, relaxed: Relaxed) -> Relaxed:
        """The better of `relaxed` and the local optimum near the linear program's solution, which sees the whole."""
        linear = self._outer.bound(root, rounds=3)
        value = relaxed.value if relaxed.status is NodeStatus.SOLVED else math.inf
        if linear.status is not NodeStatus.SOLVED or math.isclose(linear.value, value, rel_tol=1e-6):
            return relaxed
        other = self._continuous.solve(replace(root, start=linear.x))
        return other if other.status is NodeStatus.SOLVED and other.value < value else relaxed

    def try_again(self, leaf: Node) -> None:
        """Likewise for a leaf."""
        linear = self._outer.bound(leaf)
        if linear.status is NodeStatus.SOLVED and not self._is_ruled_out(linear):
            self._continuous.leaf(linear.x, linear.value)

    def rules_out(self, node: Node) -> bool:
        return self._is_ruled_out(self._outer.bound(node))

    def _screen(self, node: Node) -> Relaxed:
        linear = self._outer.bound(node)
        self._idle = 0 if self._is_ruled_out(linear) else self._idle + 1
        return linear

    def _is_ruled_out(self, linear: Relaxed) -> bool:
        return linear.status is NodeStatus.INFEASIBLE or linear.value >= self._state.cutoff
