"""The engine's part in the search: a node with its integers relaxed, or a leaf, which has them all fixed."""

import math
from dataclasses import replace

import numpy as np

from solver.base.model import Bounds, Mask, Vector
from solver.base.outcome import INTERRUPTIONS, SUCCESSES, Inform, Observer, Optimality, Outcome, Reason
from solver.certificate.feasibility import Measurement, measure
from solver.engine import driver
from solver.formulas.evaluation.functions import GraphFunctions
from solver.formulas.pieces.singularities import has_roots
from solver.grg.progress import Stopped
from solver.local.solving import solve_locally
from solver.modelling.building import BuiltModel
from solver.tree.nodes import Node, NodeStatus, Relaxed
from solver.tree.state import TreeState
from solver.tree.tightening import Tightener

_STATUSES = {
    **dict.fromkeys(SUCCESSES, NodeStatus.SOLVED),
    Inform.INFEASIBLE: NodeStatus.INFEASIBLE,
    Inform.UNBOUNDED: NodeStatus.UNBOUNDED,
}
_CLEARLY = 1e-6
# Beyond this, rounding errors in a row can hide the fraction of a whole number.
_HUGE = 1e9
_RAY_POINTS = 1000
_DUST = 1e-28
_MOST_REMEMBERED_BYTES = 32 * 2**20


class Continuous:
    """`integer` is over the model's variables. A model that is not `smooth` needs the certificate at every node."""

    def __init__(self, state: TreeState, built: BuiltModel, integer: Mask, smooth: bool, tightener: Tightener) -> None:
        self._state = state
        self._built = built
        self._integer = integer
        self._smooth = smooth
        self._tightener = tightener
        functions = built.exact.functions
        self._has_roots = isinstance(functions, GraphFunctions) and has_roots(functions.graph)
        self._problem = state.problem
        self._n = len(state.problem.start)
        self._leaves: dict[bytes, Relaxed] = {}
        self.convex = False
        self._warm_leaves = True

    def root(self, node: Node) -> Relaxed:
        self._state.first = outcome = self._certified(node, node.start, warm=False, observe=self._state.relay)[0]
        return self._relaxed(outcome)

    def solve(self, node: Node) -> Relaxed:
        if self._state.is_proved:
            return self._proved(node)
        relaxed = self._relaxed(self._run(node, node.start, warm=True))
        if relaxed.status is NodeStatus.FAILED:
            again = self._relaxed(self._certified(node, self._built.extend(self._problem.start), warm=False)[0])
            return relaxed if again.status in (NodeStatus.FAILED, NodeStatus.INFEASIBLE) else again
        return relaxed

    def _proved(self, node: Node) -> Relaxed:
        """With a certificate. A node whose optimum or conflict is only local ends the proof, but not the search."""
        outcome = self._certified(node, node.start, warm=True)[0]
        if not _is_proof(outcome):
            outcome = self._certified(node, self._built.extend(self._problem.start), warm=False)[0]
        relaxed = self._relaxed(outcome)
        if relaxed.status in (NodeStatus.SOLVED, NodeStatus.INFEASIBLE) and not _is_proof(outcome):
            self._state.is_proved = False
        return relaxed

    def leaf(self, x: Vector, promise: float = math.inf) -> Relaxed:
        """Solve with the integers fixed at those nearest `x`, and offer the point to the state.

        A leaf is solved only once, unless `x` has a `promise` of better: it may have several local optima.
        """
        whole = np.round(x[self._integer]) + 0.0
        key = whole.tobytes()
        known = self._leaves.get(key)
        if known is None or (not self.convex and known.value > promise + _CLEARLY * abs(promise)):
            if len(self._leaves) * (16 * len(x) + 400) > _MOST_REMEMBERED_BYTES:
                self._leaves.clear()
            bounds = self._built.model.x_bounds
            node = Node(bounds.lower.copy(), bounds.upper.copy(), x)
            node.lower[self._integer] = node.upper[self._integer] = whole
            self._state.counts["leaves"] += 1
            self._leaves[key] = self._solve_leaf(node)
        return self._leaves[key]

    def use_cold_starts(self) -> None:
        """From now on, a leaf is infeasible only if the engine's further starts say so too."""
        self._warm_leaves = False
        self._leaves.clear()

    def extended(self, x: Vector) -> Vector:
        return self._built.extend(x.copy())

    def measured(self, x: Vector) -> Measurement:
        bounds = self._problem.x_bounds
        whole = np.where(self._integer, np.round(x) + 0.0, x)[: self._n]
        return measure(self._problem, np.minimum(np.maximum(whole, bounds.lower), bounds.upper))

    def verify_pending(self) -> None:
        """Have the engine and the certificate examine the point that the state holds unverified."""
        state = self._state
        if state.unverified is not None:
            self.leaf(self.extended(state.unverified.x), state.cost(state.unverified))
            state.unverified = None

    def _solve_leaf(self, node: Node) -> Relaxed:
        state = self._state
        state.has_guessed |= bool((node.lower < node.upper)[: self._n].any())
        start = node.start
        if self._has_roots:
            # What the linear rows leave no choice is fixed, since a root makes much of a violation: 1e-15^0.1 is 0.03.
            self._tightener.by_rows(node)
        if self._smooth:
            # Most leaves are no improvement, and need no certificate.
            relaxed = self._relaxed(self._run(node, start, warm=self._warm_leaves))
            if relaxed.status is NodeStatus.INFEASIBLE or (
                relaxed.status is NodeStatus.SOLVED and relaxed.value >= state.value
            ):
                return relaxed
            start = relaxed.x if relaxed.status is NodeStatus.SOLVED else self._built.extend(self._problem.start)
            # What is switched off should be 0, and not the square of a rounding error.
            start = np.where(np.abs(start) < _DUST, 0.0, start)
        outcome, point = self._certified(node, start, warm=self._warm_leaves)
        if outcome.doubt is None or outcome.doubt.reason is not Reason.VIOLATION:
            state.offer(point, outcome)
        relaxed = self._relaxed(outcome)
        if outcome.inform is Inform.CANNOT_START:
            state.counts["undefined_leaves"] += 1
            return Relaxed(NodeStatus.INFEASIBLE, math.inf, node.start)
        return relaxed

    def _run(self, node: Node, start: Vector, *, warm: bool) -> Outcome:
        if not self._smooth:
            return self._certified(node, start, warm=warm)[0]
        start = np.minimum(np.maximum(start, node.lower), node.upper)
        bounds = Bounds(node.lower, node.upper)
        model = replace(self._built.model, x_bounds=bounds, start=start, warm=warm)
        outcome = driver.optimize(model, self._problem.options, interrupt=self._state.deadline)
        self._state.counts.update(outcome.counts)
        return outcome

    def _certified(
        self, node: Node, start: Vector, *, warm: bool, observe: Observer | None = None
    ) -> tuple[Outcome, Measurement]:
        bounds = Bounds(node.lower[: self._n], node.upper[: self._n])
        start = np.clip(start[: self._n], bounds.lower, bounds.upper)
        problem = replace(self._problem, x_bounds=bounds, start=start)
        outcome, point = solve_locally(problem, self._built, start, self._state.deadline, observe=observe, warm=warm)
        self._state.counts.update(outcome.counts)
        return outcome, point

    def _stop_if_unbounded(self, outcome: Outcome) -> None:
        """A relaxation that runs away shows that the problem does only if its point survives rounding."""
        state = self._state
        x = outcome.x[: self._n]
        if not self._has_whole_points(x):
            return
        whole = np.where(self._integer[: self._n], np.round(x) + 0.0, x)
        point = measure(self._problem, whole)
        is_as_far = np.isclose(point.g[-1], outcome.g[-1], rtol=1e-3, atol=0, equal_nan=True)
        if (np.array_equal(whole, x) and outcome.feasible) or (point.feasible and is_as_far):
            state.unverified = point
            state.open_bound = -math.inf
            state.first = outcome
            raise Stopped(Inform.UNBOUNDED)

    def _has_whole_points(self, x: Vector) -> bool:
        """Far out every number is whole and a - b == 0.5 seems to hold, so a point of ordinary size must show it.

        That point must agree with x in the whole numbers that have not run away, as a binary switch has not.
        """
        integer = self._integer[: self._n]
        is_huge = integer & (np.abs(x) > _HUGE)
        if not is_huge.any():
            return True
        whole = np.where(integer, np.round(x), x)
        near = [] if self._state.point is None else [self._state.point.x]
        # Some point among the first along the ray is whole if the rows have small whole coefficients.
        near += [self._problem.start, *np.outer(np.arange(_RAY_POINTS), x / np.abs(x[is_huge]).max())]
        bounds = self._problem.x_bounds
        for each in near:
            point = np.where(np.abs(x) > _HUGE, np.where(integer, np.round(each), each), whole)
            point = np.clip(point, bounds.lower, bounds.upper)
            if np.abs(point[is_huge]).max() <= _HUGE and measure(self._problem, point).max_violation <= _CLEARLY:
                return True
        return False

    def _relaxed(self, outcome: Outcome) -> Relaxed:
        if outcome.inform in INTERRUPTIONS:
            raise Stopped(outcome.inform)
        if outcome.inform is Inform.UNBOUNDED:
            self._stop_if_unbounded(outcome)
        status = _STATUSES.get(outcome.inform, NodeStatus.FAILED)
        sign = self._state.sign
        has_auxiliaries = len(outcome.x) == len(self._integer)
        x = outcome.x if has_auxiliaries else self._built.extend(outcome.x)
        if status is not NodeStatus.SOLVED:
            return Relaxed(status, math.inf if status is NodeStatus.INFEASIBLE else -math.inf, x)
        costs = sign * outcome.reduced_gradient if self.convex and has_auxiliaries else None
        return Relaxed(status, sign * outcome.g.item(-1), x, costs)


def _is_proof(outcome: Outcome) -> bool:
    return outcome.optimality is Optimality.GLOBAL or outcome.is_proved_infeasible
