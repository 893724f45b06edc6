"""The record of one start's line searches, for the report."""

import math
from collections import deque
from operator import attrgetter
from typing import Any

from solver.base.outcome import Iteration
from solver.results.tree_outcome import TreeIteration

# A run to the default `limser` is kept whole; a longer one keeps this many searches from each end.
_KEPT_AT_EACH_END = 5001
MOST_NOTES = 20_000
_MOST_TREE_LINES = 1000

_columns = attrgetter(
    "iteration",
    "phase",
    "objective",
    "infeasibility",
    "n_infeasible",
    "n_binding",
    "n_superbasic",
    "reduced_gradient_norm",
    "step",
)

Search = tuple[tuple[Any, ...], bool, tuple[str, ...]]
"""Its columns, whether it was degenerate, and its notes."""


class SearchLog:
    """Keeps figures, not text, since the log of a start that does not win is never printed."""

    def __init__(self) -> None:
        self.first: list[Search] = []
        self.last: deque[Search] = deque(maxlen=_KEPT_AT_EACH_END)
        self.searches = self.notes = 0
        # Nodes, open nodes, best, bound and gap: at each better point, each doubling of the nodes, and last of all.
        self.tree: list[tuple[int, int, float, float, float]] = []

    def record(self, iteration: Iteration) -> None:
        if isinstance(iteration, TreeIteration) and (iteration.nodes or math.isnan(iteration.step)):
            self._record_tree(iteration)
            return
        self.searches += 1
        self.notes += len(iteration.notes)
        search = (_columns(iteration), iteration.degenerate, iteration.notes if self.notes <= MOST_NOTES else ())
        (self.first if self.searches <= _KEPT_AT_EACH_END else self.last).append(search)

    def _record_tree(self, state: TreeIteration) -> None:
        if len(self.tree) > 1:
            kept, latest = self.tree[-2:]
            is_better = latest[2] != kept[2] and not math.isnan(latest[2])
            if not (latest[0] >= max(2 * kept[0], 1) or (is_better and len(self.tree) < _MOST_TREE_LINES)):
                self.tree.pop()
        self.tree.append((state.nodes, state.open_nodes, state.best, state.bound, state.gap))
