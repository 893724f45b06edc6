"""The grammar of a .nl file's segments. It checks all structure and every index, so that later passes need not.

It is compiled because a line of Python for each line of the file takes longer than reading the same model as JSON.
"""

from solver.base.compiled import compiled_in_place, compiled_part
from solver.base.model import Indices
from solver.reading.nl.opcodes import LISTED, PIECES
from solver.reading.nl.tape import (
    AT,
    BOUNDED,
    CLOSE,
    FIXED,
    INTEGER,
    LONG,
    LOWER,
    MOST,
    NUMBER,
    OPEN,
    SHORT,
    START,
    SUFFIX,
    TERM,
    TERMS,
    TEXT,
    UPPER,
    VARIABLE,
    Bytes,
    DamageError,
    Tape,
    copy_real,
    next_line,
    plain,
    read_index,
    read_key,
    read_signed,
    write_item,
)

HAS_EXPRESSION = 1
HAS_TERMS = 2
HAS_X_BOUNDS = 1
HAS_G_BOUNDS = 2

_C, _G, _J, _K, _O, _S, _V = b"CGJKOSV"
_b, _d, _k, _l, _n, _o, _r, _s, _v, _x = b"bdklnorsvx"
_REAL_SUFFIX = 4
_NONE, _UNUSED, _WHOLE = plain(0, -1, -2)


@compiled_in_place
def scan(tape: Tape, n: int, m: int, objectives: int, seen: Bytes, maximizes: Bytes, arities: Indices) -> None:
    """`seen` has an entry for each function, and `maximizes` for each objective."""
    cursor = tape.cursor
    first_defined = m + objectives
    while next_line(tape):
        key = read_key(tape)
        # What follows the segment's first line: pairs of an index below `width` and a number, then an expression.
        pairs = _NONE
        width = n
        kind = TERM
        function = _UNUSED
        part = 0
        if key in (_C, _J):
            function = read_index(tape, m)
        elif key in (_O, _G):
            function = m + read_index(tape, objectives)
        elif key == _V:
            function = read_index(tape, n + len(seen) - first_defined) - n + first_defined
            if function < first_defined:
                raise DamageError("a defined variable has the number of an ordinary one")
        elif key in (_x, _d):
            pairs = read_index(tape, MOST)
            width = n if key == _x else m
            kind = START if key == _x else _UNUSED
        elif key == _S:
            kind = _UNUSED if read_index(tape, MOST) & _REAL_SUFFIX else _WHOLE
            pairs = read_index(tape, MOST)
            width = MOST
            write_item(tape, SUFFIX, pairs)
            if tape.encoding != TEXT:
                length = read_index(tape, len(tape.data) - cursor[AT])
                cursor[AT] += length
        elif key in (_k, _K):
            for _ in range(read_index(tape, n)):
                next_line(tape)
                read_index(tape, MOST)
        elif key in (_b, _r):
            cursor[BOUNDED] |= HAS_X_BOUNDS if key == _b else HAS_G_BOUNDS
            _bounds(tape, n * (key == _r), n + m * (key == _r))
        else:
            raise DamageError("no segment begins like this")

        if function >= 0:
            part = HAS_TERMS if key in (_J, _G) else HAS_EXPRESSION
            if seen[function] & part:
                raise DamageError("the segment is given twice")
            write_item(tape, OPEN, function)
            if key != _C:
                pairs = read_index(tape, MOST)
            if key == _O:
                maximizes[function - m] = pairs != 0
                pairs = 0
            elif key == _V:
                read_index(tape, MOST)
            else:
                cursor[TERMS] += pairs
        for _ in range(pairs):
            next_line(tape)
            index = _variable(tape, n, seen, first_defined) if key == _V else read_index(tape, width)
            if kind == _WHOLE:
                read_signed(tape, LONG)
            else:
                copy_real(tape, kind, index)
        if part == HAS_EXPRESSION:
            _expression(tape, n, seen, first_defined, arities)
            write_item(tape, CLOSE, function)
        if function >= 0:
            seen[function] |= part


@compiled_part
def _expression(tape: Tape, n: int, seen: Bytes, first_defined: int, arities: Indices) -> None:
    """Operators come before their operands, so a count of those still owed finds the end at any depth."""
    owed = 1
    while owed:
        next_line(tape)
        key = read_key(tape)
        owed -= 1
        if key == _o:
            opcode = read_index(tape, MOST)
            count = arities[opcode] if opcode < len(arities) else 0
            if count in (LISTED, PIECES):
                next_line(tape)
                count = read_index(tape, MOST // 2) * (2 if count == PIECES else 1)
            if count == 0:
                raise DamageError("the operator is unknown, or has no operands")
            write_item(tape, opcode, count)
            owed += count
        elif key == _v:
            write_item(tape, VARIABLE, _variable(tape, n, seen, first_defined))
        elif key not in (_n, _s, _l):
            raise DamageError("an operator, a variable or a number is expected")
        elif key == _n or tape.encoding == TEXT:
            copy_real(tape, NUMBER, key)
        else:
            write_item(tape, INTEGER, read_signed(tape, SHORT if key == _s else LONG))


@compiled_part
def _variable(tape: Tape, n: int, seen: Bytes, first_defined: int) -> int:
    index = read_index(tape, n + len(seen) - first_defined)
    if index >= n and not seen[first_defined + index - n]:
        raise DamageError("the defined variable is used before its definition")
    return index


@compiled_part
def _bounds(tape: Tape, first: int, end: int) -> None:
    """The kinds are a range, an upper bound, a lower bound, none, and an equality."""
    for index in range(first, end):
        next_line(tape)
        kind = read_key(tape) - ord("0")
        if not 0 <= kind <= 4:
            raise DamageError("a kind of bound from 0 to 4 is expected")
        if kind in (0, 2):
            copy_real(tape, LOWER, index)
        if kind in (0, 1, 4):
            copy_real(tape, FIXED if kind == 4 else UPPER, index)
