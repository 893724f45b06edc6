"""The fields of a .nl file, read one by one into a list of items. Text and binary differ only here.

Real numbers are only copied out, since Python rounds them correctly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.compiled import compiled_part
from solver.base.model import Indices

Bytes = NDArray[np.uint8]


def plain(*numbers: int) -> tuple[int, ...]:
    """Constants to pass to kernels. Given a Python int, Numba would compile a kernel once more for that very number."""
    return tuple(np.array(numbers, dtype=np.int64))


TEXT, LITTLE_ENDIAN, BIG_ENDIAN = range(3)
# An item is a key and an index. Keys below VARIABLE are opcodes, whose index counts their operands.
# OPEN begins the expression or the linear terms of a function, and CLOSE ends the expression. Functions are numbered
# constraints, objectives, defined variables; bounds are numbered variables, constraints.
VARIABLE, INTEGER, OPEN, CLOSE, SUFFIX = plain(*range(100, 105))
# These have a real number too.
NUMBER, TERM, START, LOWER, UPPER, FIXED = plain(*range(105, 111))
# The cursor: the next byte, where its line began, the items and bytes written, and what was last read.
AT, LINE, ITEMS, WRITTEN, LAST_KEY, LAST_INTEGER, TERMS, BOUNDED = range(8)
SHORT, LONG, MOST = plain(2, 4, 2**31 - 1)

_BLANK, _NEWLINE, _COMMENT, _ZERO, _NINE = b" \n#09"
_KEY, _REAL = plain(1, 8)


class DamageError(Exception):
    """The cursor tells where."""


class Tape(NamedTuple):
    encoding: int
    data: Bytes
    cursor: Indices
    keys: Bytes
    indices: NDArray[np.int32]
    places: NDArray[np.uint32]
    # Of text one to a line, and of binary eight bytes each.
    reals: Bytes


@compiled_part
def write_item(tape: Tape, key: int, index: int) -> None:
    item = tape.cursor[ITEMS]
    tape.keys[item] = key
    tape.indices[item] = index
    tape.places[item] = tape.cursor[LINE]
    tape.cursor[ITEMS] = item + 1


@compiled_part
def next_line(tape: Tape) -> bool:
    """Whether there is one. Comments and empty lines are passed over."""
    data = tape.data
    at = tape.cursor[AT]
    if tape.encoding == TEXT:
        in_old_line = True
        while at < len(data) and (in_old_line or data[at] <= _BLANK or data[at] == _COMMENT):
            in_old_line = data[at] != _NEWLINE and (in_old_line or data[at] == _COMMENT)
            at += 1
    tape.cursor[AT] = tape.cursor[LINE] = at
    return bool(at < len(data))


@compiled_part
def _field(tape: Tape, width: int) -> tuple[int, int]:
    """Where the next field starts and ends. `width` is its size in binary."""
    data = tape.data
    start = tape.cursor[AT]
    end = start + width
    if tape.encoding == TEXT:
        while start < len(data) and data[start] <= _BLANK and data[start] != _NEWLINE:
            start += 1
        end = start + (width == _KEY)
        while width != _KEY and end < len(data) and data[end] > _BLANK and data[end] != _COMMENT:
            end += 1
    if end > len(data) or start == len(data):
        raise DamageError("it is cut short")
    if end == start:
        raise DamageError("a number is missing")
    tape.cursor[AT] = end
    return start, end


@compiled_part
def read_key(tape: Tape) -> int:
    tape.cursor[LAST_KEY] = tape.data[_field(tape, _KEY)[0]]
    return int(tape.cursor[LAST_KEY])


@compiled_part
def read_signed(tape: Tape, width: int) -> int:
    start, end = _field(tape, width)
    value = 0
    if tape.encoding == TEXT:
        negative = tape.data[start] == ord("-") and end > start + 1
        for at in range(start + negative, end):
            if not _ZERO <= tape.data[at] <= _NINE or value > MOST:
                raise DamageError("a whole number is expected")
            value = 10 * value + (tape.data[at] - _ZERO)
        return -value if negative else value
    for step in range(width):
        value = 256 * value + tape.data[start + step if tape.encoding == BIG_ENDIAN else end - 1 - step]
    return value - ((value >> (8 * width - 1)) << (8 * width))


@compiled_part
def read_index(tape: Tape, end: int) -> int:
    """One from 0 to below `end`."""
    value = tape.cursor[LAST_INTEGER] = read_signed(tape, LONG)
    if not 0 <= value < end:
        raise DamageError("the number does not fit the sizes in the header")
    return value


@compiled_part
def copy_real(tape: Tape, key: int, index: int) -> None:
    """With a negative key, it is passed over."""
    start, end = _field(tape, _REAL)
    if key >= 0:
        write_item(tape, key, index)
        written = tape.cursor[WRITTEN]
        for at in range(start, end):
            tape.reals[written + at - start] = tape.data[at]
        written += end - start
        tape.reals[written] = _NEWLINE
        tape.cursor[WRITTEN] = written + (tape.encoding == TEXT)
