"""One line for each line search."""

from collections.abc import Iterable

from solver.results.log import MOST_NOTES, Search, SearchLog
from solver.results.report.page import paragraph

_HEADER = "  Search Phase         Objective Infeasibility Violated Binding Superbasic Red. grad.       Step"
_LINE = "%8d %5d %17.10g %13.5g %8d %7d %10d %10.3g %10.3g"
_WITHOUT_GRADIENT = _LINE.replace("%10.3g", "%10s", 1)


def list_searches(log: SearchLog) -> list[str]:
    if not log.searches:
        return []
    lines = [_HEADER, *_describe(log.first)]
    if omitted := log.searches - len(log.first) - len(log.last):
        lines.append(f"  ... {omitted:,} searches are left out ...")
    lines += _describe(log.last)
    if any(degenerate for _, degenerate, _ in (*log.first, *log.last)):
        lines.append("  D marks a degenerate step.")
    if log.notes > MOST_NOTES:
        lines.append(f"  Notes after the first {MOST_NOTES:,} are left out.")
    return lines


def _describe(searches: Iterable[Search]) -> list[str]:
    lines = []
    for columns, degenerate, notes in searches:
        line = _LINE % columns
        # Phase I has a reduced gradient only in those searches that minimize the violation.
        if columns[1] == 1 and columns[7] == 0:
            line = _WITHOUT_GRADIENT % (*columns[:7], "-", columns[8])
        lines.append(line.replace("nan", "  -") + (" D" if degenerate else ""))
        for note in notes:
            lines += paragraph(f"{'':8}{note}", hanging=" " * 12)
    return lines
