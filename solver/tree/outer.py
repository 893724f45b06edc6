"""Outer approximation: bound a node by a linear program, and add tangents where its solution misses the model."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from solver.base.model import Bounds, Mask, Vector
from solver.tree.continuous import Continuous
from solver.tree.highs import LinearProgram
from solver.tree.nodes import Node, NodeStatus, Relaxed, fractional
from solver.tree.relaxation import LinearRelaxation
from solver.tree.state import TreeState

# Rounds of tangents at the root, and at a node whose solution is whole. At any other, branching gains more.
_ROOT_ROUNDS = 12
_WHOLE_ROUNDS = 8
# A term may be missed by this share of its size: where the solution is fractional, and at all.
_LOOSE = 1e-3
_TIGHT = 1e-7
_STEEPEST = 1e9
_LONG_MASTER = 500


class NotConvexError(Exception):
    """A tangent crosses its term, so those already added may have cut off points."""


class Outer:
    """`centre` is a point at which the terms are likely to be defined."""

    def __init__(
        self, state: TreeState, relaxation: LinearRelaxation, continuous: Continuous, integer: Mask, centre: Vector
    ) -> None:
        self._state = state
        self._continuous = continuous
        self._terms = relaxation.terms
        self._centre = centre
        self._n = len(integer)
        self._integers = np.flatnonzero(integer)
        self._box = relaxation.column_bounds
        typical = np.zeros(len(relaxation.costs))
        typical[: self._n] = centre
        if self._terms:
            typical[self._n :] = self._terms.functions.values(centre)
        self._program = LinearProgram(state, relaxation, integer, typical)
        self._most_tangents = 200 + 10 * (len(typical) - self._n)
        self._touch(centre)

    def bound(self, node: Node, rounds: int = 0) -> Relaxed:
        """The linear program alone."""
        self._program.set_integer_bounds(node.lower, node.upper)
        return self._of_variables(self._refined(rounds, _LOOSE), node)

    def refine_costs(self) -> bool:
        """Whether the linear program now tells apart costs that it could not before. If so, its bounds were void."""
        return self._program.refine_costs()

    def confirm(self, node: Node, conflict: Vector) -> Relaxed:
        """For a node in which the engine got no further than `conflict`. Tangents there prove it if anything does."""
        self._touch(conflict)
        return self.bound(node, _WHOLE_ROUNDS)

    def solve(self, node: Node) -> Relaxed:
        """A solution in whole numbers is returned only once the engine has borne it out."""
        self._program.set_integer_bounds(node.lower, node.upper)
        relaxed = self._refined(0 if node.depth else _ROOT_ROUNDS, _LOOSE)
        tried = set[bytes]()
        while self._is_candidate(relaxed):
            relaxed = self._refined(_WHOLE_ROUNDS, _LOOSE / 10, relaxed)
            if not self._is_candidate(relaxed):
                break
            choice = (np.round(relaxed.x[self._integers]) + 0.0).tobytes()
            if choice in tried:
                return self._by_engine(node, relaxed)
            tried.add(choice)
            self._touch_leaf(relaxed.x)
            if relaxed.value < self._state.cutoff and self._terms:
                relaxed = self._program.solve()
        return (
            self._by_engine(node, relaxed) if relaxed.status is NodeStatus.FAILED else self._of_variables(relaxed, node)
        )

    def solve_masters(self, root: Node, search: Callable[[int], bool]) -> bool:
        """Alternate between the linear program in whole numbers and the leaves that it picks. False if that stalls.

        Either way may be the quicker, so after a long master `search` is given as many nodes as it took.
        """
        state = self._state
        tried = set[bytes]()
        while self._program.sound:
            found: dict[bytes, Vector] = {}

            def note(x: Vector, found: dict[bytes, Vector] = found) -> None:
                found[(np.round(x[self._integers]) + 0.0).tobytes()] = x
                if self._terms:
                    self._continuous.leaf(x[: self._n])
                else:
                    state.offer_unverified(self._continuous.measured(x[: self._n]))

            self._program.set_integer_bounds(root.lower, root.upper)
            before = state.counts["nodes"]
            ending = self._program.solve_mixed(note)
            state.counts["masters"] += 1
            state.open_bound = max(state.open_bound, ending.bound)
            for x in found.values() if self._terms else list(found.values())[-1:]:
                self._separate(x, _TIGHT)
                self._touch_leaf(x)
            self._continuous.verify_pending()
            if state.open_bound >= state.cutoff:
                state.close(state.open_bound)
                return True
            if not ending.complete or tried.issuperset(found):
                break
            tried.update(found)
            if (nodes := state.counts["nodes"] - before) >= _LONG_MASTER and search(nodes):
                return True
        return False

    def _by_engine(self, node: Node, linear: Relaxed) -> Relaxed:
        """Where the engine finds no point and the linear program does, the node is split rather than given up."""
        linear = self._of_variables(linear, node)
        relaxed = self._continuous.solve(replace(node, start=linear.x))
        if relaxed.status is NodeStatus.SOLVED:
            self._touch(relaxed.x)
        is_leaf = (node.lower == node.upper)[self._integers].all()
        trusted = relaxed.status is NodeStatus.SOLVED or (relaxed.status is NodeStatus.INFEASIBLE and is_leaf)
        return relaxed if trusted or linear.status is not NodeStatus.SOLVED else linear

    def _of_variables(self, relaxed: Relaxed, node: Node) -> Relaxed:
        if relaxed.reduced_costs is None:
            return relaxed._replace(x=node.start)
        return Relaxed(
            relaxed.status, relaxed.value, relaxed.x[: self._n].copy(), relaxed.reduced_costs[: self._n].copy()
        )

    def _is_candidate(self, relaxed: Relaxed) -> bool:
        if relaxed.status is not NodeStatus.SOLVED or relaxed.value >= self._state.cutoff:
            return False
        return not len(fractional(relaxed.x, self._integers))

    def _refined(self, rounds: int, tolerance: float, relaxed: Relaxed | None = None) -> Relaxed:
        """Given a solution in whole numbers, it stops at the first that is not."""
        program = self._program
        while_whole = relaxed is not None
        if not program.sound:
            return Relaxed(NodeStatus.FAILED, -math.inf, np.empty(0))
        relaxed = relaxed or program.solve()
        if relaxed.status is NodeStatus.SOLVED and program.added_rows > self._most_tangents:
            program.forget_idle_rows(self._most_tangents // 2)
        for _ in range(rounds):
            if relaxed.status is not NodeStatus.SOLVED or relaxed.value >= self._state.cutoff:
                break
            if (while_whole and not self._is_candidate(relaxed)) or not self._separate(relaxed.x, tolerance):
                break
            relaxed = program.solve()
        return relaxed

    def _touch_leaf(self, x: Vector) -> None:
        leaf = self._continuous.leaf(x[: self._n])
        self._touch(leaf.x)
        if leaf.status is not NodeStatus.SOLVED:
            self._separate(x, _TIGHT)

    def _touch(self, x: Vector) -> None:
        if self._terms:
            self._add_tangents(x, self._terms.convex | self._terms.concave)

    def _separate(self, point: Vector, tolerance: float) -> bool:
        """Add the tangents that cut off `point`, which has a value for each term. False if there are none."""
        if (terms := self._terms) is None:
            return False
        x = point[: self._n]
        values = terms.functions.values(point[: self._n])
        below = np.where(terms.convex, 1.0, -1.0) * (values - point[self._n :])
        missed = (terms.convex | terms.concave) & ~(below < tolerance * np.abs(values) + _TIGHT)
        return bool(missed.any()) and self._add_tangents(x, missed)

    def _add_tangents(self, x: Vector, wanted: Mask) -> bool:
        """Where a term is undefined or too steep, the tangent is taken nearer the centre."""
        assert self._terms is not None
        functions = self._terms.functions
        pattern = self._terms.functions.jacobian_pattern
        added = False
        for share in (0.0, 1e-3, 0.1, 0.5):
            # A term is known to be convex only within the bounds.
            at = np.clip(x + share * (self._centre - x), self._box.lower[: self._n], self._box.upper[: self._n])
            if not self._terms.check(at):
                raise NotConvexError
            slopes = functions.jacobian(at)
            count = len(wanted)
            limits = functions.values(at) - np.bincount(pattern.rows, slopes * at[pattern.columns], count)
            usable = wanted & np.isfinite(limits) & (np.bincount(pattern.rows, np.abs(slopes), count) < _STEEPEST)
            if len(chosen := np.flatnonzero(usable)):
                entries = usable[pattern.rows]
                ends = np.diff(pattern.row_starts)[chosen].cumsum()
                data = np.insert(-slopes[entries], ends, 1.0)
                columns = np.insert(pattern.columns[entries], ends, self._n + chosen)
                starts = np.append(0, ends + np.arange(1, len(chosen) + 1))
                lower = np.where(self._terms.convex[chosen], limits[chosen], -np.inf)
                upper = np.where(self._terms.convex[chosen], np.inf, limits[chosen])
                matrix = sparse.csr_array((data, columns, starts), (len(chosen), self._n + count))
                added |= self._program.add_rows(matrix, Bounds(lower, upper))
            if not (wanted := wanted & ~usable).any():
                break
        return added
