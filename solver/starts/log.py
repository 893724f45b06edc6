"""The record of one start's line searches, for the report."""

from collections import deque
from operator import attrgetter
from typing import Any

from solver.grg.outcome import Iteration

# A run to the default `limser` is kept whole; a longer one keeps this many searches from each end.
_KEPT_AT_EACH_END = 5001
MOST_NOTES = 20_000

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

    def record(self, iteration: Iteration) -> None:
        self.searches += 1
        self.notes += len(iteration.notes)
        search = (_columns(iteration), iteration.degenerate, iteration.notes if self.notes <= MOST_NOTES else ())
        (self.first if self.searches <= _KEPT_AT_EACH_END else self.last).append(search)
