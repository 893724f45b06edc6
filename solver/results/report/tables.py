"""The report's tables of functions and variables."""

import math
from collections.abc import Sequence

from solver.base.model import Bounds, Vector
from solver.base.text import shortened
from solver.modelling.checking import JacobianCheck
from solver.results.report.page import paragraph

_MOST_ROWS = 10_000
_HEADING = f"{'No.':>8} {'Name':22} {'Value':>16} {'Status':10} {'Lower':>12} {'Upper':>12}"
# Each width leaves room for a sign and a three-digit exponent.
_LABEL = "%8d %-22s "
_FIGURES = "%16.9g %-10s"
_LIMIT = " %12.5g"
_RATE = " %14.7g"
_NO_LIMIT = f" {'none':>12}"
_NAN = "      nan"
_UNDEFINED = "undefined"
_STRESSED = {"violated": "VIOLATED"}


class ValueTable:
    """The functions or the variables. Names and bounds are laid out once, for both the start and the end."""

    def __init__(self, names: Sequence[str], bounds: Bounds) -> None:
        self._labels = [_LABEL % (index, shortened(name, 22)) for index, name in enumerate(names[:_MOST_ROWS])]
        self._limits = list(map(_limits, bounds.lower[:_MOST_ROWS].tolist(), bounds.upper[:_MOST_ROWS].tolist()))

    def lines(self, values: Vector, statuses: Sequence[str], rates: tuple[str, Vector] | None = None) -> list[str]:
        """`rates` is a last column with its heading: multipliers or reduced gradients."""
        rows = zip(self._labels, values[:_MOST_ROWS].tolist(), statuses, self._limits, strict=False)
        lines = [
            label + (_FIGURES % (value, _STRESSED.get(status, status))).replace(_NAN, _UNDEFINED) + limits
            for label, value, status, limits in rows
        ]
        if rates is None:
            return [_HEADING, *lines, *_remainder(len(values) - len(lines))]
        lines = [
            line if status == "objective" else line + (_RATE % rate).replace(_NAN, _UNDEFINED)
            for line, status, rate in zip(lines, statuses, rates[1][:_MOST_ROWS].tolist(), strict=False)
        ]
        return [f"{_HEADING} {rates[0]:>14}", *lines, *_remainder(len(values) - len(lines))]


def _limits(lower: float, upper: float) -> str:
    return (_NO_LIMIT if math.isinf(lower) else _LIMIT % lower) + (_NO_LIMIT if math.isinf(upper) else _LIMIT % upper)


def check_table(check: JacobianCheck) -> list[str]:
    if not check.wrong:
        return paragraph(check.summary)
    lines = [f"  {'Function':17} {'Variable':17} {'Supplied':>16} {'Should be':>16}  Where"]
    lines += [
        f"  {shortened(entry.function, 17):17} {shortened(entry.variable, 17):17} "
        f"{entry.supplied:16.9g} {entry.expected:16.9g}  {shortened(entry.pointer, 27)}".rstrip()
        for entry in check.wrong
    ]
    return [*paragraph(check.summary), *lines, *_remainder(check.wrong_count - len(check.wrong))]


def _remainder(omitted: int) -> list[str]:
    return [f"  ... and {omitted:,} more"] if omitted else []
