"""Laying out text within the report's width."""

import math

from solver.text import printable

WIDTH = 100
INDENT = "  "


def paragraph(text: str, hanging: str = INDENT) -> list[str]:
    """Indented lines. Only headings begin in the first column, so no text of the user's can pass for one."""
    lines, indent, rest = [], INDENT, printable(text)
    while len(rest) > (room := WIDTH - len(indent)):
        cut = rest.rfind(" ", 1, room + 1)
        cut = room if cut < 0 else cut
        lines.append(indent + rest[:cut])
        indent, rest = hanging, rest[cut:].lstrip()
    return [*lines, indent + rest]


def number(value: float, width: int) -> str:
    """Right-aligned, with as many digits as fit whatever the sign and the exponent."""
    if math.isfinite(value):
        return f"{value:{width}.{width - 7}g}"
    return f"{'undefined' if math.isnan(value) else value:>{width}}"


def bound(value: float, width: int) -> str:
    return number(value, width) if math.isfinite(value) else f"{'none':>{width}}"
