"""The account of a search: the best integer point, what has been ruled out, and the events that tell of both."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, replace
from typing import Any

from solver.base.model import Vector
from solver.grg.outcome import Iteration, Outcome
from solver.grg.progress import Stopped
from solver.judge.measurement import Measurement
from solver.reading.problem import Problem
from solver.starts.deadline import Deadline
from solver.starts.tree_outcome import TreeIteration

# Events go by nodes and not by the clock, so that a run always gives the same ones: each node at first, and then
# each time that their number has grown by this share.
_GROWTH_BETWEEN_EVENTS = 0.02
_MOST_NODES_BETWEEN_EVENTS = 500
# Closer than this, two objectives differ only by the engine's own error.
_NOISE = 1e-9


class Account:
    def __init__(self, problem: Problem, deadline: Deadline, observe: Callable[[Iteration], None] | None) -> None:
        self.problem, self.deadline, self._observe = problem, deadline, observe
        self.sign = -1.0 if problem.options.maximize else 1.0
        self.counts = Counter[str](iterations=0, nodes=0)
        # The best integer point, its objective, and the run that found it unless that was a linear solver's.
        self.point: Measurement | None = None
        self.value = math.inf
        self.outcome: Outcome | None = None
        # The lowest bound of the nodes that are still open, and of those closed without being solved to the end.
        self.open_bound, self.closed_bound = -math.inf, math.inf
        self.open_nodes = 0
        # The solution without integers, or until then the start.
        self.relaxed_x = problem.start
        self._events, self._next_event, self._began = 0, 0.0, time.perf_counter()

    def poll(self) -> None:
        if (inform := self.deadline()) is not None:
            raise Stopped(inform)

    @property
    def cutoff(self) -> float:
        """A node is worth searching only if its bound is below this."""
        if self.point is None:
            return math.inf
        return self.value - max(self.problem.options.gap * abs(self.value), _NOISE * abs(self.value), _NOISE**1.5)

    @property
    def bound(self) -> float:
        return min(self.open_bound, self.closed_bound, self.value)

    @property
    def gap(self) -> float:
        """Relative to the best objective; NaN until there is one."""
        if self.point is None:
            return math.nan
        distance = self.value - self.bound
        return distance / abs(self.value) if self.value and distance > 2 * _NOISE**1.5 else distance

    def close(self, bound: float) -> None:
        """Give up a part of the search in which no point beats `bound`."""
        self.closed_bound = min(self.closed_bound, bound)

    def offer(self, point: Measurement, outcome: Outcome | None) -> None:
        """`point` has whole numbers where it must."""
        value = self.sign * point.g.item(-1)
        if point.feasible and -math.inf < value < self.value:
            self.point, self.value, self.outcome = point, value, outcome
            self.counts["integer_points"] += 1
            self.report()

    def count_nodes(self, count: int = 1) -> None:
        self.counts["nodes"] += count
        if self.counts["nodes"] >= self._next_event:
            self.report()

    def report(self) -> None:
        nodes, point = self.counts["nodes"], self.point
        self._next_event = nodes + min(_GROWTH_BETWEEN_EVENTS * nodes, _MOST_NODES_BETWEEN_EVENTS)
        if point is None:
            self._send(1, self.sign * self.bound, self.relaxed_x)
        else:
            self._send(2, self.sign * self.value, point.x)

    def relay(self, search: Iteration) -> None:
        """A line search of the first relaxation, which in a large model is long enough to want watching."""
        if self._observe is not None:
            self._observe(TreeIteration(**asdict(replace(search, phase=1)) | self._state()))

    def _send(self, phase: int, objective: float, x: Vector) -> None:
        if self._observe is not None:
            search = Iteration(0, phase, objective, 0.0, 0, 0, 0, math.nan, math.nan, False, 0.0, x)
            self._observe(TreeIteration(**asdict(search) | self._state()))

    def _state(self) -> dict[str, Any]:
        self._events += 1
        return {
            "iteration": self._events - 1,
            "seconds": time.perf_counter() - self._began,
            "nodes": self.counts["nodes"],
            "open_nodes": self.open_nodes,
            "best": math.nan if self.point is None else self.sign * self.value,
            "bound": self.sign * self.bound,
            "gap": self.gap,
        }
