"""The report's tables of functions and variables."""

from collections.abc import Sequence

from solver.derivatives.checking import JacobianCheck
from solver.model import Bounds, Vector
from solver.report.page import bound, number, paragraph
from solver.text import shortened

_MOST_ROWS = 10_000
_NAME_WIDTH = 22


def value_table(
    names: Sequence[str],
    values: Vector,
    statuses: Sequence[str],
    bounds: Bounds,
    rates: tuple[str, Vector] | None = None,
) -> list[str]:
    """`rates` is a last column with its heading: multipliers or reduced gradients."""
    heading = f"{'No.':>8} {'Name':{_NAME_WIDTH}} {'Value':>16} {'Status':10} {'Lower':>12} {'Upper':>12}"
    shown = (vector[:_MOST_ROWS].tolist() for vector in (values, bounds.lower, bounds.upper))
    lines = [
        f"{index:8} {shortened(name, _NAME_WIDTH):{_NAME_WIDTH}} {number(value, 16)} "
        f"{'VIOLATED' if status == 'violated' else status:10} {bound(lower, 12)} {bound(upper, 12)}"
        for index, (name, status, value, lower, upper) in enumerate(zip(names, statuses, *shown, strict=False))
    ]
    if rates:
        heading += f" {rates[0]:>14}"
        lines = [
            line if status == "objective" else f"{line} {number(rate, 14)}"
            for line, status, rate in zip(lines, statuses, rates[1][:_MOST_ROWS].tolist(), strict=False)
        ]
    return [heading, *lines, *_remainder(len(values) - len(lines))]


def check_table(check: JacobianCheck) -> list[str]:
    if not check.wrong:
        return paragraph(check.summary)
    lines = [f"  {'Function':17} {'Variable':17} {'Supplied':>16} {'Should be':>16}  Where"]
    lines += [
        f"  {shortened(entry.function, 17):17} {shortened(entry.variable, 17):17} "
        f"{number(entry.supplied, 16)} {number(entry.expected, 16)}  {shortened(entry.pointer, 27)}".rstrip()
        for entry in check.wrong
    ]
    return [*paragraph(check.summary), *lines, *_remainder(check.wrong_count - len(check.wrong))]


def _remainder(count: int) -> list[str]:
    return [f"  ... and {count:,} more"] if count else []
