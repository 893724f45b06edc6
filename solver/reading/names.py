"""The names that formulas may use, and the formulas themselves."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from solver.base.errors import InvalidProblemError
from solver.base.faults import Faults, child
from solver.base.fields import Members, as_plain, read_finite, read_mapping, read_members, read_text
from solver.base.limits import Limits
from solver.base.text import described, quoted
from solver.formulas import FitSources, Formulas, Recurrence, Scope, Source, compile_formulas, is_name
from solver.formulas.language.tokens import normalized
from solver.reading.arrays import MOST_DIMENSIONS, Shape
from solver.reading.parameters import read_parameter


class Names:
    """Variables, parameters and definitions share one set of names."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._owners: dict[str, str] = {}

    def claim(self, value: object, pointer: str, owner: str) -> str:
        """`owner` completes the sentence 'x is already the name of ...'."""
        name = read_text(value, pointer, self._faults).strip()
        key = name if name.isascii() else normalized(name)
        if key in self._owners:
            self._faults.add(pointer, f"{quoted(name)} is already the name of {self._owners[key]}. Rename one.")
        elif is_name(name):
            self._owners[key] = owner
        elif isinstance(value, str):
            self._faults.add(
                pointer, f"{quoted(name)} is not a name. Use letters, digits and _, and do not begin with a digit."
            )
        return name


def read_scope(members: Members, variables: Mapping[str, Shape], names: Names, faults: Faults) -> Scope:
    parameters = {
        names.claim(key, pointer, "a parameter"): read_parameter(value, pointer, faults)
        for key, value, pointer in _entries(members, "parameters", faults)
    }
    definitions = {
        names.claim(key, pointer, "a definition"): _read_definition(value, pointer, faults)
        for key, value, pointer in _entries(members, "definitions", faults)
    }
    return Scope(variables, parameters, definitions)


def _read_definition(value: object, pointer: str, faults: Faults) -> Source | Recurrence:
    if not isinstance(value, Mapping):
        return read_formula(value, pointer, faults)
    members = read_members(value, Recurrence._fields, pointer, faults)
    for field in Recurrence._fields:
        if field not in members:
            faults.add(members.pointer(field), f"A recurrence needs shape, first and rest, and this has no {field}.")
    return Recurrence(*(_read_listed(members.get(key, 1), members.pointer(key), faults) for key in Recurrence._fields))


def _read_listed(value: object, pointer: str, faults: Faults, depth: int = 0) -> Source:
    """A formula, or a JSON list of them as the formula `[a, b, ...]`."""
    value = as_plain(value)
    if not isinstance(value, list | tuple) or not value or depth == MOST_DIMENSIONS:
        return read_formula(value, pointer, faults)
    items = (_read_listed(item, f"{pointer}/{index}", faults, depth + 1).text for index, item in enumerate(value))
    return Source(f"[{', '.join(items)}]", pointer)


def _entries(members: Members, field: str, faults: Faults) -> list[tuple[str, Any, str]]:
    if field not in members:
        return []
    base = members.pointer(field)
    return [(key, value, child(base, str(key))) for key, value in read_mapping(members[field], base, faults).items()]


def read_formula(value: object, pointer: str, faults: Faults) -> Source:
    """A bare number is a formula too. After a fault, the formula 0."""
    if isinstance(value, str):
        return Source(read_text(value, pointer, faults), pointer)
    value = as_plain(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        number = read_finite(value, pointer, faults)
        return Source("0" if math.isnan(number) else repr(number), pointer)
    faults.add(pointer, f"Expected a formula in quotes, not {described(value)}.")
    return Source("0", pointer)


def compile_noting_faults(
    scope: Scope, constraints: Sequence[Source], objective: Source | FitSources | None, limits: Limits, faults: Faults
) -> Formulas | None:
    try:
        return compile_formulas(scope, constraints, objective, limits)
    except InvalidProblemError as error:
        faults.extend(error.faults)
        return None
