"""One line for each line search."""

from collections import deque
from operator import attrgetter
from typing import Any

from solver.grg.outcome import Iteration
from solver.report.page import paragraph

# A run to the default `limser` is shown whole; a longer one keeps this many searches from each end.
_KEPT_AT_EACH_END = 5001
_MOST_NOTES = 20_000

_HEADER = "  Search Phase         Objective Infeasibility Violated Binding Superbasic Red. grad.       Step"
_LINE = "%8d %5d %17.10g %13.5g %8d %7d %10d %10.3g %10.3g"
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

_Search = tuple[tuple[Any, ...], bool, tuple[str, ...]]


class SearchLog:
    """Keeps figures, not text, since the log of a start that does not win is never printed."""

    def __init__(self) -> None:
        self._first: list[_Search] = []
        self._last: deque[_Search] = deque(maxlen=_KEPT_AT_EACH_END)
        self._searches = self._notes = 0

    def record(self, iteration: Iteration) -> None:
        self._searches += 1
        self._notes += len(iteration.notes)
        search = (_columns(iteration), iteration.degenerate, iteration.notes if self._notes <= _MOST_NOTES else ())
        (self._first if self._searches <= _KEPT_AT_EACH_END else self._last).append(search)

    def lines(self) -> list[str]:
        if not self._searches:
            return []
        lines = [_HEADER, *_describe(self._first)]
        if omitted := self._searches - len(self._first) - len(self._last):
            lines.append(f"  ... {omitted:,} searches are left out ...")
        lines += _describe(list(self._last))
        if any(degenerate for _, degenerate, _ in (*self._first, *self._last)):
            lines.append("  D marks a degenerate step.")
        if self._notes > _MOST_NOTES:
            lines.append(f"  Notes after the first {_MOST_NOTES:,} are left out.")
        return lines


def _describe(searches: list[_Search]) -> list[str]:
    lines = []
    for columns, degenerate, notes in searches:
        lines.append(_LINE % columns + (" D" if degenerate else ""))
        for note in notes:
            lines += paragraph(f"{'':8}{note}", hanging=" " * 12)
    return lines
