"""Laying out text within the report's width."""

from solver.base.text import printable

WIDTH = 100
INDENT = "  "


def paragraph(text: str, hanging: str = INDENT) -> list[str]:
    """Indented lines. Only headings begin in the first column, so no text of the user's can pass for one."""
    lines = []
    indent = INDENT
    rest = printable(text)
    while len(rest) > (room := WIDTH - len(indent)):
        cut = rest.rfind(" ", 1, room + 1)
        cut = room if cut < 0 else cut
        lines.append(indent + rest[:cut])
        indent = hanging
        rest = rest[cut:].lstrip()
    return [*lines, indent + rest]
