"""The state of a tree search: the incumbent (the best integer point), the bounds, and the events that tell of both."""

import math
import time
from collections import Counter
from typing import Any

import numpy as np

from solver.base.deadline import Deadline
from solver.base.model import Vector
from solver.base.numerics import SUM_ROUNDING
from solver.base.outcome import Iteration, Observer, Outcome
from solver.certificate.feasibility import Measurement, measure
from solver.grg.progress import Stopped
from solver.modelling.building import BuiltModel
from solver.reading.problem import Problem
from solver.results.tree_outcome import TreeIteration

# Events go by nodes and not by the clock, so that a run always gives the same ones: each node at first, and then
# each time that their number has grown by this share.
_GROWTH_BETWEEN_EVENTS = 0.02
_MOST_NODES_BETWEEN_EVENTS = 500
# Closer than this, two objectives differ only by the engine's own error.
_NOISE = 1e-8
# So many variables are moved, one at a time, to see how much the objective varies about a point.
_MOVED_VARIABLES = 8
_NO_LINE_SEARCH = (0.0, 0, 0, 0, math.nan, math.nan, False)


class TreeState:
    def __init__(
        self, problem: Problem, built: BuiltModel, start: Vector, deadline: Deadline, observe: Observer | None
    ) -> None:
        self.problem = problem
        self._built = built
        self._on_objective = np.append(np.zeros(len(built.exact.g_bounds.lower)), 1.0)
        self.deadline = deadline
        self._observe = observe
        self.sign = -1.0 if problem.options.maximize else 1.0
        self.counts = Counter[str](iterations=0, nodes=0)
        # The best integer point, its objective, and the run that found it.
        self.point: Measurement | None = None
        self.value = math.inf
        self.outcome: Outcome | None = None
        # A better point that no run has seen. It is shown, and returned if the search is stopped, but it may owe its
        # lead to the tolerances and so rules nothing out.
        self.unverified: Measurement | None = None
        # The lowest bound of the nodes that are still open, and of those closed without being solved to the end.
        self.open_bound = -math.inf
        self.closed_bound = math.inf
        self.open_nodes = 0
        # The solution without integers, or until then the start.
        self.relaxed_x = start
        # The engine's run on the first relaxation.
        self.first: Outcome | None = None
        # Whether all that has been ruled out was ruled out by proof. If not, the bounds only guide the search.
        self.is_proved = False
        # Whether the linear programs can tell from 0 every cost that matters. If not, their bounds prove nothing.
        self.are_costs_resolved = True
        # Whether some part of the search may have been given up as infeasible on the word of a local solve. Only the
        # search that is repeated for want of any point keeps track of that, so it is True until then.
        self.has_guessed = True
        self.is_linear = False
        # The size of the best point's objective, without a constant that would widen the gap.
        self.scale = 0.0
        self._least_gain = 0.0
        self._events = 0
        self._next_event = 0.0
        self._began = time.perf_counter()

    def poll(self) -> None:
        if (inform := self.deadline()) is not None:
            raise Stopped(inform)

    @property
    def cutoff(self) -> float:
        """A node is worth searching only if its bound is below this."""
        if self.point is None:
            return math.inf
        return self.value - max(max(0.999 * self.problem.options.gap, _NOISE) * self.scale, self._least_gain)

    def cost(self, point: Measurement | None) -> float:
        """Infinite for a point that is of no use."""
        value = self.sign * point.g.item(-1) if point and point.feasible else math.inf
        return value if math.isfinite(value) else math.inf

    @property
    def best(self) -> float:
        return min(self.value, self.cost(self.unverified))

    @property
    def bound(self) -> float:
        return min(self.open_bound, self.closed_bound, self.best)

    @property
    def gap(self) -> float:
        """Relative to the best objective; NaN until there is one."""
        if self.best == math.inf:
            return math.nan
        distance = self.best - self.bound
        return 0.0 if distance <= 2 * self._least_gain else distance / (abs(self.best) or 1.0)

    def proved_bound_and_gap(self) -> tuple[float, float]:
        """As the user is told them: NaN without a proof."""
        is_proved = self.is_proved and self.are_costs_resolved
        return (self.sign * self.bound, self.gap) if is_proved else (math.nan, math.nan)

    def close(self, bound: float) -> None:
        """Give up a part of the search in which no point beats `bound`."""
        self.closed_bound = min(self.closed_bound, bound)

    def reopen(self) -> None:
        """For searching again, because what was ruled out is in doubt."""
        self.open_bound = -math.inf
        self.closed_bound = math.inf
        self.is_proved = False

    def offer_start(self, start: Vector) -> None:
        assert self.problem.integer is not None
        self.offer_unverified(measure(self.problem, np.where(self.problem.integer, np.round(start) + 0.0, start)))

    def offer(self, point: Measurement, outcome: Outcome) -> None:
        """`point` has whole numbers where it must."""
        if (value := self.cost(point)) < self.value:
            self.point = point
            self.value = value
            self.outcome = outcome
            self.scale, self._least_gain = self._scales_at(point)
            if value <= self.cost(self.unverified):
                self.unverified = None
            self.counts["integer_points"] += 1
            self.report()

    def offer_unverified(self, point: Measurement) -> None:
        if self.cost(point) < self.best:
            self.unverified = point
            self.report()

    def _scales_at(self, point: Measurement) -> tuple[float, float]:
        """The objective's size, and what counts as no gain. A share of the size is no guide where that is 0.

        There the least change that a move of one variable makes is the guide, since any larger may be a penalty.
        """
        problem = self.problem
        bounds = problem.x_bounds
        model = self._built.exact
        assert model.anatomy is not None
        x = point.x
        rounding = model.anatomy.rounding(self._built.extend(x), self._on_objective)
        pattern = model.functions.jacobian_pattern
        columns = pattern.columns[pattern.row_starts[-2] :]
        columns = columns[columns < len(x)] if (columns < len(x)).any() else np.arange(len(x))
        least_change = 1.0
        for j in columns[np.unique(np.linspace(0, len(columns) - 1, _MOVED_VARIABLES).astype(np.int64))].tolist():
            moved = x.copy()
            size = max(abs(x[j]), 1.0)
            moved[j] = x[j] + size if x[j] + size <= bounds.upper[j] else max(x[j] - size, bounds.lower[j])
            if (change := abs(problem.values(moved)[-1] - point.g[-1])) > 4 * rounding.error:
                least_change = min(least_change, change)
        share = min(max(problem.options.gap / 100, SUM_ROUNDING), _NOISE)
        return min(abs(point.g.item(-1)), rounding.varying_terms), max(share * least_change, 4 * rounding.error)

    def count_nodes(self, count: int = 1) -> None:
        self.counts["nodes"] += count
        if self.counts["nodes"] >= self._next_event:
            self.report()

    def report(self) -> None:
        nodes = self.counts["nodes"]
        point = self.unverified or self.point
        self._next_event = nodes + min(_GROWTH_BETWEEN_EVENTS * nodes, _MOST_NODES_BETWEEN_EVENTS)
        if point is None:
            self._send(1, self.sign * self.bound, *_NO_LINE_SEARCH, x=self.relaxed_x)
        else:
            self._send(2, self.sign * self.best, *_NO_LINE_SEARCH, x=point.x)

    def relay(self, search: Iteration) -> None:
        """A line search of the first relaxation, which in a large model is long enough to want watching."""
        if self._observe is not None:
            measures = (search.n_infeasible, search.n_binding, search.n_superbasic, search.reduced_gradient_norm)
            self._send(
                1,
                search.objective,
                search.infeasibility,
                *measures,
                search.step,
                search.degenerate,
                x=search.x,
                notes=search.notes,
            )

    def _send(self, *columns: Any, x: Vector, notes: tuple[str, ...] = ()) -> None:
        """`columns` are those of an iteration, from its phase to whether it is degenerate."""
        if self._observe is None:
            return
        leading: tuple[Any, ...] = (self._events, *columns, time.perf_counter() - self._began, x, notes)
        self._events += 1
        best = math.nan if self.best == math.inf else self.sign * self.best
        bound, gap = self.proved_bound_and_gap()
        nodes = self.counts["nodes"]
        self._observe(TreeIteration(*leading, nodes=nodes, open_nodes=self.open_nodes, best=best, bound=bound, gap=gap))
