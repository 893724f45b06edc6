"""What a problem may say of its own derivatives: `jacobian` in either format, and `linear`."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from solver.base.errors import InvalidProblemError
from solver.base.faults import Faults, enforce_limit
from solver.base.fields import Members, as_plain, read_integer, read_list, read_members
from solver.base.limits import Limits
from solver.base.model import pattern_at
from solver.base.text import counted, quoted, suggestion
from solver.formulas import Source, compile_values
from solver.reading.callables import python_jacobian
from solver.reading.layout import Blocks
from solver.reading.names import read_formula
from solver.reading.problem import LinearClaim, ProblemBody, SuppliedJacobian

_PACKED_FIELDS = ("jgrad", "igrad", "grad")
_ZEROS = frozenset({"0", "0.0"})

# A position in the user's `g`, a position in `x`, and the derivative.
_Entry = tuple[int, int, Source]


def read_jacobian(
    value: Any, pointer: str, body: ProblemBody, limits: Limits, faults: Faults
) -> SuppliedJacobian | None:
    """None after a fault."""
    size = body.size
    if callable(value):
        enforce_limit(limits, "max_elements", size[0] * size[1], "Jacobian entries", pointer)
        return python_jacobian(value, body.layout, size)
    faults_before = len(faults)
    members = read_members(value, ("columns", *_PACKED_FIELDS), pointer, faults)
    if members.keys() not in ({"columns"}, set(_PACKED_FIELDS)):
        faults.add(pointer, "A jacobian holds either columns, or all of jgrad, igrad and grad.")
        return None
    entries = (_read_columns if "columns" in members else _read_packed)(members, size, faults)
    return _compile(entries, body, limits, faults) if len(faults) == faults_before else None


def _read_columns(members: Members, size: tuple[int, int], faults: Faults) -> list[_Entry]:
    base = members.pointer("columns")
    entries = []
    for j, column in enumerate(_read_exactly(members["columns"], size[1], "one for each variable", base, faults)):
        for i, item in enumerate(_read_exactly(column, size[0], "one for each function", f"{base}/{j}", faults)):
            if type(item) is not int or item != 0:
                formula = read_formula(item, f"{base}/{j}/{i}", faults)
                if formula.text not in _ZEROS:
                    entries.append((i, j, formula))
    return entries


def _read_packed(members: Members, size: tuple[int, int], faults: Faults) -> list[_Entry]:
    faults_before = len(faults)
    formulas = read_list(members["grad"], members.pointer("grad"), faults)
    starts = _read_indices(members, "jgrad", size[1] + 1, "one more than the variables", len(formulas), faults)
    rows = _read_indices(members, "igrad", len(formulas), "as many as grad", size[0] - 1, faults)
    if len(faults) > faults_before:
        return []
    if starts[0] != 0 or starts[-1] != len(formulas) or starts != sorted(starts):
        faults.add(members.pointer("jgrad"), f"jgrad must climb from 0 to the length of grad, {len(formulas):,}.")
        return []
    entries: dict[tuple[int, int], _Entry] = {}
    for j, (begin, end) in enumerate(pairwise(starts)):
        for k in range(begin, end):
            if (rows[k], j) in entries:
                faults.add(f"{members.pointer('igrad')}/{k}", f"Function {rows[k]} is repeated in column {j}.")
            entries[rows[k], j] = (rows[k], j, read_formula(formulas[k], f"{members.pointer('grad')}/{k}", faults))
    return list(entries.values())


def _read_exactly(value: object, length: int, reason: str, pointer: str, faults: Faults) -> Sequence[Any]:
    faults_before = len(faults)
    items = read_list(value, pointer, faults)
    if len(items) != length and len(faults) == faults_before:
        faults.add(pointer, f"Expected {counted(length, 'entry', 'entries')}, {reason}, not {len(items):,}.")
    return items if len(items) == length else ()


def _read_indices(members: Members, field: str, length: int, reason: str, largest: int, faults: Faults) -> list[int]:
    base = members.pointer(field)
    items = _read_exactly(members[field], length, reason, base, faults)
    return [_read_index(item, largest, f"{base}/{k}", faults) for k, item in enumerate(items)]


def _read_index(value: object, largest: int, pointer: str, faults: Faults) -> int:
    index = read_integer(value, pointer, faults) or 0
    if 0 <= index <= largest:
        return index
    faults.add(pointer, f"Expected an index from 0 to {largest:,}, not {index:,}.")
    return 0


def _compile(entries: list[_Entry], body: ProblemBody, limits: Limits, faults: Faults) -> SuppliedJacobian | None:
    rows, columns = np.array([entry[:2] for entry in entries], dtype=np.int64).reshape(-1, 2).T
    positions = body.layout.rows(rows) * body.size[1] + columns
    order = np.argsort(positions)
    formulas = [entries[k][2] for k in order]
    try:
        values = compile_values(body.scope, formulas, limits)
    except InvalidProblemError as error:
        faults.extend(error.faults)
        return None
    return SuppliedJacobian(pattern_at(positions[order], body.size), values, [item.pointer for item in formulas])


def read_linear(value: object, pointer: str, variables: Blocks, faults: Faults) -> list[LinearClaim]:
    """Each item is a position in `x`, a variable's name, or an element's such as 'u[2,3]'."""
    known: dict[str, range] = {name: range(j, j + 1) for j, name in enumerate(variables.element_names)}
    known |= {name: variables.positions_of(block) for block, name in enumerate(variables.names)}
    claims: dict[range, str] = {}
    for k, item in enumerate(map(as_plain, read_list(value, pointer, faults))):
        name = "".join(item.split()) if isinstance(item, str) else None
        if name is None or name.isdecimal():
            column = _read_index(item, len(variables.element_names) - 1, f"{pointer}/{k}", faults)
            claims.setdefault(range(column, column + 1), f"{pointer}/{k}")
        elif name in known:
            claims.setdefault(known[name], f"{pointer}/{k}")
        else:
            faults.add(f"{pointer}/{k}", f"Unknown variable {quoted(name)}.{suggestion(name, known)}")
    return [LinearClaim(np.arange(columns.start, columns.stop), place) for columns, place in claims.items()]
