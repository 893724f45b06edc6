"""The ten lines of text that begin every .nl file."""

import re
import sys
from dataclasses import dataclass
from typing import Literal

from solver.base.errors import Fault, UnreadableError
from solver.base.text import quoted

_LINES = re.compile(rb"\s*" + rb"([^\n]*)\n" * 10)
# How many numbers each line must have, and how many are read. Old writers leave out the last ones.
_WIDTHS = ((3, 6), (2, 3), (2, 2), (2, 3), (2, 4), (2, 5), (2, 2), (2, 2), (5, 5))
_LONGEST_NUMBER = 18
_WITH_TOLERANCE = 3


@dataclass(frozen=True)
class Header:
    title: str
    # None for text.
    byte_order: Literal["little", "big"] | None
    # The writer's settings, and in some files a tolerance. A .sol file repeats them.
    settings: tuple[int, ...]
    tolerance: float | None
    variables: int
    constraints: int
    nonlinear_constraints: int
    logical_constraints: int
    complementarities: int
    objectives: int
    imported_functions: int
    defined_variables: int
    linear_terms: int
    binaries: range
    # The binaries are among them.
    integers: tuple[range, ...]
    # In bytes.
    length: int


def read_header(data: bytes) -> Header:
    found = _LINES.match(data)
    if not found:
        raise damaged("in its header", "it has fewer than ten lines. With curl, send it by --data-binary, not -d")
    first, *lines = found.groups()
    sizes, rows, _, nonlinear, imported, discrete, nonzeros, _, defined = map(_numbers, lines, range(2, 11), _WIDTHS)
    words, _, comment = first.partition(b"#")
    settings, tolerance = _settings(words)
    title = comment.partition(b"#")[0].decode(errors="replace").strip()
    binaries, integers = _integer_columns(sizes[0], nonlinear, discrete)
    return Header(
        title=title.removeprefix("problem ").strip() if title.startswith("problem ") else "",
        byte_order=_byte_order(imported[2]) if first.startswith(b"b") else None,
        settings=settings,
        tolerance=tolerance,
        variables=sizes[0],
        constraints=sizes[1],
        nonlinear_constraints=rows[0],
        logical_constraints=sizes[5],
        complementarities=rows[2],
        objectives=sizes[2],
        imported_functions=imported[1],
        defined_variables=sum(defined),
        linear_terms=sum(nonzeros),
        binaries=binaries,
        integers=integers,
        length=found.end(),
    )


def damaged(place: str, cause: str) -> UnreadableError:
    return UnreadableError(Fault("", f"The .nl file is damaged {place}: {cause}."))


def shown(line: bytes) -> str:
    return quoted(line[:200].partition(b"#")[0].strip().decode(errors="replace"))


def _numbers(line: bytes, number: int, widths: tuple[int, int]) -> list[int]:
    fewest, most = widths
    words = line.partition(b"#")[0].split(None, most)[:most]
    if len(words) < fewest or not b"".join(words).isdigit() or max(map(len, words)) > _LONGEST_NUMBER:
        raise damaged(f"at line {number}, {shown(line)}", f"{fewest} or more counts are expected")
    return [*map(int, words), *[0] * (most - len(words))]


def _settings(line: bytes) -> tuple[tuple[int, ...], float | None]:
    try:
        count, *words = line[1:].split(None, 20) or [b"0"]
        settings = tuple(map(int, words[: int(count)]))
        tolerance = float(words[len(settings)]) if settings[1:2] == (_WITH_TOLERANCE,) else None
        if line[:1] in b"gb":
            return settings, tolerance
    except (ValueError, IndexError):
        pass
    raise damaged(f"at line 1, {shown(line)}", "g or b and whole numbers are expected")


def _byte_order(arithmetic: int) -> Literal["little", "big"]:
    if arithmetic > 2:
        raise damaged("at line 6", f"its numbers are of kind {arithmetic}, not IEEE. Write the file as text")
    return (sys.byteorder, "little", "big")[arithmetic]


def _integer_columns(variables: int, nonlinear: list[int], discrete: list[int]) -> tuple[range, tuple[range, ...]]:
    """Variables come in groups, by where they are nonlinear, and each group ends with its integers."""
    in_constraints, in_objectives, in_both = nonlinear
    binary, linear, *integers = discrete
    ends = (in_both, in_constraints, max(in_constraints, in_objectives), variables)
    columns = []
    start = 0
    for end, count in zip(ends, (*integers, binary + linear), strict=True):
        if end > variables or (count and end - count < start):
            raise damaged("at lines 5 and 7", "the counts of nonlinear and integer variables do not fit together")
        columns += [range(end - count, end)] if count else []
        start = end
    return range(variables - linear - binary, variables - linear), tuple(columns)
