"""The course of a search among whole numbers."""

import math

from solver.results.log import SearchLog
from solver.results.result import Result

_HEADER = "       Nodes       Open              Best             Bound        Gap"


def list_nodes(log: SearchLog) -> list[str]:
    if not log.tree:
        return []
    lines = [_HEADER]
    previous = math.nan
    for nodes, open_nodes, best, bound, gap in log.tree:
        mark = " *" if math.isfinite(best) and best != previous else ""
        lines.append(
            f"{nodes:12,} {open_nodes:10,} {_shown(best, 17, 10)} {_shown(bound, 17, 10)} {_shown(gap, 10, 3)}{mark}"
        )
        previous = best
    return [*lines, "  * marks a better integer point."] if math.isfinite(previous) else lines


def describe_bound(result: Result) -> list[str]:
    if "nodes" not in result.statistics:
        return []
    return [f"  Bound {_shown(result.bound, 0, 12)}; gap {_shown(result.gap, 0, 3)}"]


def _shown(value: float, width: int, digits: int) -> str:
    return (f"{value:.{digits}g}" if math.isfinite(value) else "none").rjust(width)
