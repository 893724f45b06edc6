"""From the bytes after the header to a list of items, or to what is wrong with them and where."""

import io
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.base.errors import Fault, InputError, InvalidProblemError
from solver.base.model import Vector
from solver.base.text import counted, quoted
from solver.reading.nl import segments, tape
from solver.reading.nl.header import Header, damaged, shown
from solver.reading.nl.opcodes import N_OPCODES, UNSOLVED, recipes
from solver.reading.nl.tape import Bytes, DamageError, Tape

_ENCODINGS = {None: tape.TEXT, "little": tape.LITTLE_ENDIAN, "big": tape.BIG_ENDIAN}
_TEXT_NAME = re.compile(rb"[FS][-\d \t]*[ \t]([^\s#]{1,100})")
_SOS_SUFFIXES = ("sosno", "sos")


class Items(NamedTuple):
    """See `tape` for the keys. `numbers` is 0 where an item has none."""

    keys: Bytes
    indices: NDArray[np.int32]
    numbers: Vector


class Scan(NamedTuple):
    items: Items
    maximize: bool
    # Whether the file ends without a line break, perhaps in the middle of a number.
    unfinished: bool


def unsolved(what: str, advice: str = "") -> InvalidProblemError:
    return InvalidProblemError(Fault("", f"The .nl file has {what}, which grg does not solve. {advice}".rstrip()))


def scan_items(data: bytes, header: Header) -> Scan:
    n = header.variables
    m = header.constraints
    is_text = header.byte_order is None
    functions = m + header.objectives + header.defined_variables
    if n + functions > len(data):
        raise damaged("in its header", "it is too short for the sizes given there, so it may be cut short")
    # An item takes two bytes or more. Pages that are never written cost no memory.
    room = len(data) // 2
    cursor = np.zeros(tape.BOUNDED + 1, np.int64)
    cursor[tape.AT] = header.length - is_text
    out = np.empty(room, np.uint8), np.empty(room, np.int32), np.empty(room, np.uint32), np.empty(len(data), np.uint8)
    read = Tape(_ENCODINGS[header.byte_order], np.frombuffer(data, np.uint8), cursor, *out)
    seen = np.zeros(functions, np.uint8)
    maximizes = np.zeros(header.objectives + 1, np.uint8)
    try:
        segments.scan(read, n, m, header.objectives, seen, maximizes, recipes().arities)
    except DamageError as error:
        raise _explain(data, header, read, str(error)) from None
    _refuse_missing_segments(data, header, read, seen)

    keys = read.keys[: cursor[tape.ITEMS]]
    indices = read.indices[: cursor[tape.ITEMS]]
    for item in (keys == tape.SUFFIX).nonzero()[0]:
        if indices[item] and _name_at(data, header, int(read.places[item]), 2) in _SOS_SUFFIXES:
            raise unsolved("special ordered sets (SOS)", "Write them with binary variables.")
    numbers = np.zeros(len(keys))
    with_real = (keys >= tape.NUMBER).nonzero()[0]
    numbers[with_real] = reals = _reals(read, header, len(with_real))
    if (unreadable := np.isnan(reals)).any():
        raise _damaged_at(data, header, int(read.places[with_real[unreadable.argmax()]]), "a number is expected")
    return Scan(Items(keys, indices, numbers), bool(maximizes[0]), is_text and data[-1:] > b" ")


def _reals(read: Tape, header: Header, count: int) -> Vector:
    """With NaN at the first that is no number."""
    written = read.reals[: read.cursor[tape.WRITTEN]]
    if header.byte_order:
        return written.view("<f8" if header.byte_order == "little" else ">f8")
    lines = io.BytesIO(written.data)
    try:
        return np.fromiter(map(float, lines), np.float64, count)
    except ValueError:
        reals = np.zeros(count)
        reals[lines.getvalue().count(b"\n", 0, lines.tell()) - 1] = np.nan
        return reals


def _refuse_missing_segments(data: bytes, header: Header, read: Tape, seen: Bytes) -> None:
    """A file that was cut between two segments would otherwise be another problem."""
    m = header.constraints
    bounded = read.cursor[tape.BOUNDED]
    terms = int(read.cursor[tape.TERMS])
    has_expression = seen & segments.HAS_EXPRESSION
    if not has_expression[: min(header.nonlinear_constraints, m)].all():
        missing = f"segment C{has_expression.argmin()}"
    elif header.objectives and not has_expression[m]:
        missing = "segment O0"
    elif not bounded & segments.HAS_X_BOUNDS:
        missing = "segment b"
    elif m and not bounded & segments.HAS_G_BOUNDS:
        missing = "segment r"
    elif terms < header.linear_terms:
        missing = f"{counted(header.linear_terms - terms, 'linear term')} that the header counts"
    else:
        return
    raise _damaged_at(data, header, len(data), f"it lacks {missing}, so it may be cut short")


def _explain(data: bytes, header: Header, read: Tape, cause: str) -> InputError:
    at, key, opcode = (int(read.cursor[part]) for part in (tape.LINE, tape.LAST_KEY, tape.LAST_INTEGER))
    if key == ord("F") and header.imported_functions:
        name = quoted(_name_at(data, header, at, 3))
        return unsolved(f"the imported function {name}", "Write it as a formula.")
    if key == ord("o") and "operator" in cause and (opcode in UNSOLVED or opcode >= N_OPCODES):
        name = UNSOLVED.get(opcode, f"o{opcode}")
        return unsolved(f"the operator {name} {_place(data, header, at)}")
    return _damaged_at(data, header, at, cause)


def _name_at(data: bytes, header: Header, at: int, integers: int) -> str:
    """The name that follows the key and some integers in the first line of a segment."""
    if header.byte_order is None:
        found = _TEXT_NAME.match(data[at : at + 200])
        return found[1].decode(errors="replace") if found else ""
    at += 1 + 4 * integers
    length = int.from_bytes(data[at : at + 4], header.byte_order)
    return data[at + 4 : at + 4 + min(length, 100)].decode(errors="replace")


def _damaged_at(data: bytes, header: Header, at: int, cause: str) -> InputError:
    return damaged(_place(data, header, at), cause)


def _place(data: bytes, header: Header, at: int) -> str:
    if header.byte_order:
        return f"at byte {at:,}"
    number = data.count(b"\n", 0, at) + 1
    line = data[at : at + 200].partition(b"\n")[0]
    return f"at line {number:,}, {shown(line)}" if line else f"at line {number:,}"
