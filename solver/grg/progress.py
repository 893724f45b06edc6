"""The account of a run: searches made, the best point so far, events, and the limits that end it."""

import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from solver.base.compiled import compiled_in_place
from solver.base.model import Model, Vector
from solver.base.outcome import Inform, Iteration, Method, Observer
from solver.options import Options
from solver.options.policy import policy_of

# Of two objectives that agree to this share, the later point is kept.
AS_GOOD = 1e-12


class Stopped(Exception):
    """A limit or the caller has ended the run, at whatever depth it was."""

    def __init__(self, inform: Inform) -> None:
        self.inform = inform


@dataclass
class Progress:
    model: Model
    options: Options
    observe: Observer | None = None
    interrupt: Callable[[], Inform | None] | None = None
    counts: defaultdict[str, int] = field(default_factory=lambda: defaultdict(int))
    warnings: list[str] = field(default_factory=list)
    method: Method = Method.ACTIVE_SET
    phase: int = 1
    searches: int = 0
    # The best feasible x, or until there is one the least violated.
    best: Vector | None = None
    _least_violation: float = np.inf
    _least_cost: float = np.inf
    _began: float = field(default_factory=time.perf_counter)
    _reported: int = -1
    _last_step: tuple[float, bool] = (0.0, False)
    _notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.policy = policy_of(self.options)

    def poll(self) -> None:
        if self.interrupt is not None and (inform := self.interrupt()) is not None:
            raise Stopped(inform)

    def begin_search(self) -> None:
        self.poll()
        if self.searches >= self.options.search_limit or (
            self.phase == 1 and self.counts["phase_one_iterations"] >= self.options.phase_one_search_limit
        ):
            raise Stopped(Inform.SEARCH_LIMIT)

    def end_search(self, length: float, degenerate: bool = False) -> None:
        self.searches += 1
        self.counts["phase_one_iterations"] += self.phase == 1
        self.counts["degenerate_steps"] += degenerate
        self._last_step = (length, degenerate)

    @property
    def best_is_feasible(self) -> bool:
        return self._least_violation == 0

    def forget_best(self) -> None:
        """Call this when what counts as feasible has changed."""
        self._least_violation = self._least_cost = np.inf

    def note(self, level: int, text: str, *values: object) -> None:
        """A line for the report at print level `level` and above, formatted with % only if it is wanted."""
        if self.options.print_level >= level:
            self._notes.append(text % values)

    def reach(self, x: Vector, g: Vector, binding: int, superbasic: int, gradient_norm: float) -> None:
        """Take note of an iterate, with `g` in the user's sense, and report it if a search has led to it."""
        infeasibility = 0.0
        violated = 0
        if self.phase == 1:
            bounds = self.model.g_bounds
            infeasibility, violated = _violations(g, bounds.lower, bounds.upper, self.options.feasibility_tolerance)
        cost = np.inf if infeasibility else -g.item(-1) if self.model.maximize else g.item(-1)
        if infeasibility <= self._least_violation and cost <= self._least_cost + AS_GOOD * abs(self._least_cost):
            self.best = x
            self._least_violation = infeasibility
            self._least_cost = cost
        if self.observe is None or self._reported == self.searches:
            return
        self._reported = self.searches
        if self.options.print_level >= 6:
            self.note(6, "x = %s", np.array2string(x, precision=6, threshold=12, max_line_width=1000))
        self.observe(
            Iteration(
                self.searches,
                self.phase,
                float(g[-1]),
                infeasibility,
                violated,
                binding,
                superbasic,
                gradient_norm,
                *self._last_step,
                time.perf_counter() - self._began,
                x,
                tuple(self._notes),
            )
        )
        self._notes.clear()


@compiled_in_place
def _violations(g: Vector, lower: Vector, upper: Vector, tolerance: float) -> tuple[float, int]:
    """The sum of the violations, and how many are beyond the tolerance."""
    total = 0.0
    count = 0
    for i in range(lower.size):
        violation = lower[i] - g[i] if g[i] < lower[i] else g[i] - upper[i] if g[i] > upper[i] else 0.0
        total = total + violation
        count = count + (violation > tolerance)
    return total, count
