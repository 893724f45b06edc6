"""The report's tables of functions and variables."""

from collections.abc import Sequence
from itertools import count

from solver.derivatives.checking import JacobianCheck
from solver.model import Bounds, Vector
from solver.report.page import paragraph
from solver.text import shortened

_MOST_ROWS = 10_000
_HEADING = f"{'No.':>8} {'Name':22} {'Value':>16} {'Status':10} {'Lower':>12} {'Upper':>12}"


def value_table(
    names: Sequence[str],
    values: Vector,
    statuses: Sequence[str],
    bounds: Bounds,
    rates: tuple[str, Vector] | None = None,
) -> list[str]:
    """`rates` is a last column with its heading: multipliers or reduced gradients."""
    shown = (vector[:_MOST_ROWS].tolist() for vector in (values, bounds.lower, bounds.upper))
    lines = [_row(*cells) for cells in zip(count(), names, statuses, *shown)]
    if rates is None:
        return [_HEADING, *lines, *_remainder(len(values) - len(lines))]
    lines = [
        line if status == "objective" else line + _in_words(f" {rate:14.7g}")
        for line, status, rate in zip(lines, statuses, rates[1][:_MOST_ROWS].tolist(), strict=False)
    ]
    return [f"{_HEADING} {rates[0]:>14}", *lines, *_remainder(len(values) - len(lines))]


def _row(index: int, name: str, status: str, value: float, lower: float, upper: float) -> str:
    # Each width leaves room for a sign and a three-digit exponent.
    figures = f"{value:16.9g} {'VIOLATED' if status == 'violated' else status:10}"
    limits = f"{lower:12.5g} {upper:12.5g}".replace("-inf", "none").replace(" inf", "none")
    return f"{index:8} {shortened(name, 22):22} {_in_words(figures)} {limits}"


def _in_words(figures: str) -> str:
    return figures.replace("      nan", "undefined")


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
