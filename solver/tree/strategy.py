"""The course of a search: a first relaxation, a rounded point, and then the kind of tree that suits the model."""

from collections.abc import Callable

import numpy as np

from solver.base.model import Mask, Vector
from solver.base.outcome import Optimality
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.linear.sums import Sums
from solver.modelling.building import BuiltModel
from solver.tree import neighbours
from solver.tree.branch_and_bound import BranchAndBound
from solver.tree.continuous import Continuous
from solver.tree.nodes import Node, NodeStatus, Relaxed
from solver.tree.outer import NotConvexError, Outer
from solver.tree.relaxation import LinearRelaxation, linear_relaxation, relaxation_around
from solver.tree.rounding import rounded
from solver.tree.screening import Screened
from solver.tree.state import TreeState
from solver.tree.tightening import Tightener

# After this many nodes, the cuts and the presolve of HiGHS repay the cost of its starting afresh at each master.
_OWN_NODES = 250
_OWN_NODES_IF_LINEAR = 20
# With more entries than this, HiGHS is quicker from the first.
_LARGE_LINEAR_MODEL = 2000
# How often a variable is tried before its pseudo-costs are believed.
_TRUST_LINEAR = 2
_TRUST_ENGINE = 1


class Strategy:
    """`integer` is over the model's variables, and `root` has whole bounds on them."""

    def __init__(self, state: TreeState, built: BuiltModel, integer: Mask, root: Node) -> None:
        self._state = state
        self._model = built.exact
        self._integer = integer
        self._root = root
        assert isinstance(self._model.functions, GraphFunctions)
        self._sums = Sums(self._model.functions, state.poll)
        self._tightener = Tightener(*self._sums.linear_rows(self._model.g_bounds), integer)
        self._continuous = Continuous(state, built, integer, self._sums.smooth, self._tightener)

    def run(self, warm: bool) -> None:
        continuous = self._continuous
        root = self._root
        if warm:
            continuous.leaf(np.clip(root.start, root.lower, root.upper))
        if not self._sums.is_term[self._sums.rows.indices].any():
            self._linear()
        else:
            self._nonlinear()

    def _linear(self) -> None:
        root = self._root
        self._state.is_linear = self._state.is_proved = True
        relaxation = linear_relaxation(self._sums, self._model, self._tightener.box(root))
        outer = Outer(self._state, relaxation, self._continuous, self._integer, root.start)
        relaxed = outer.bound(root)
        if relaxed.status is NodeStatus.SOLVED:
            self._state.open_bound = relaxed.value
        else:
            # The engine names what is in conflict, or what runs away.
            relaxed = self._continuous.root(root)
        is_large = relaxation.matrix.nnz > _LARGE_LINEAR_MODEL
        if self._begin(relaxed, rounds=not is_large):
            self._by_linear_programs(outer, 0 if is_large else _OWN_NODES_IF_LINEAR)

    def _nonlinear(self) -> None:
        state = self._state
        continuous = self._continuous
        relaxed = continuous.root(self._root)
        assert state.first is not None
        if state.first.is_proved_infeasible or not self._begin(relaxed):
            state.is_proved = True
            return
        relaxation = self._relaxation(relaxed.x)
        continuous.convex = relaxation.convex
        state.is_proved = relaxation.is_proved
        if state.first.optimality is Optimality.GLOBAL:
            state.open_bound = relaxed.value
        else:
            relaxed = relaxed._replace(reduced_costs=None)
        try:
            self._by_kind(relaxation, relaxed)
        except NotConvexError:
            state.reopen()
            state.counts["retractions"] += 1
            continuous.convex = False
            self._by_kind(relaxation.without_tangents(), relaxed._replace(reduced_costs=None))

    def _by_kind(self, relaxation: LinearRelaxation, relaxed: Relaxed) -> None:
        outer = Outer(self._state, relaxation, self._continuous, self._integer, relaxed.x)
        if relaxation.complete and not (relaxation.convex and relaxation.rounded):
            self._by_linear_programs(outer, _OWN_NODES)
        else:
            self._by_engine(Screened(self._state, outer, self._continuous), relaxed)

    def _begin(self, relaxed: Relaxed, *, rounds: bool = True) -> bool:
        """Round the first relaxation. False if there is nothing to search."""
        state = self._state
        root = self._root
        if relaxed.status is not NodeStatus.UNBOUNDED:
            state.relaxed_x = relaxed.x[: len(state.relaxed_x)]
        self._continuous.verify_pending()
        if not self._tightener.by_rows(root):
            return False
        if rounds and (x := rounded(root, relaxed.x, self._integer, self._tightener)) is not None:
            self._continuous.leaf(x)
        return True

    def _relaxation(self, x: Vector) -> LinearRelaxation:
        state = self._state
        first = self._state.first
        assert first is not None
        pressure = np.zeros(len(self._model.g_bounds.lower))
        pressure[: len(first.multipliers)] = -state.sign * first.multipliers
        box = self._tightener.box(self._root)
        return relaxation_around(self._sums, self._model, box, self._integer, x, pressure, state.poll)

    def _by_linear_programs(self, outer: Outer, own_nodes: int) -> None:
        """The search is repeated if huge costs turn out to have drowned those that make up the best objective."""
        while True:
            search = self._search(outer.solve, _TRUST_LINEAR, None)
            if not search.run(own_nodes) and not outer.solve_masters(self._root, search.run):
                search.run()
            if not outer.refine_costs():
                return

    def _by_engine(self, screened: Screened, relaxed: Relaxed) -> None:
        state = self._state
        continuous = self._continuous
        is_relaxation_proved = state.is_proved
        if not continuous.convex:
            relaxed = screened.second_opinion(self._root, relaxed)
        # Unless it is solved, the root is tried again like any node.
        is_trusted = not state.is_proved or state.open_bound == relaxed.value
        known = relaxed if relaxed.status is NodeStatus.SOLVED and is_trusted else None
        self._search(screened.solve, _TRUST_ENGINE, known).run()
        if continuous.convex or state.is_proved:
            return
        if state.point is None:
            state.reopen()
            state.has_guessed = not is_relaxation_proved
            screened.distrust()
            self._search(screened.solve, 0, known).run()
            state.is_proved = state.point is None and not state.has_guessed
        if state.point is not None:
            x = continuous.extended(state.point.x)
            screened.try_again(self._root.with_fixed(self._integer, x))

        def is_open(node: Node) -> bool:
            return self._tightener.by_rows(node) and not screened.rules_out(node)

        neighbours.improve(state, continuous, is_open, self._integer, self._root, smooth=self._sums.smooth)

    def _search(self, relax: Callable[[Node], Relaxed], trust: int, relaxed: Relaxed | None) -> BranchAndBound:
        root = self._root
        search = BranchAndBound(self._state, self._tightener, self._integer, relax, self._continuous.leaf, trust)
        search.add(Node(root.lower.copy(), root.upper.copy(), root.start, relaxed=relaxed))
        return search
