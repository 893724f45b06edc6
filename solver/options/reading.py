"""The options that a problem names, checked against their declarations."""

import math
from dataclasses import dataclass, field
from typing import Any

from solver.base.faults import Faults
from solver.base.fields import as_plain, read_finite, read_integer, read_members, read_number, read_text
from solver.base.text import described, listed, quoted, suggestion
from solver.options.declarations import DECLARATIONS, Declaration

BY_NAME = {declaration.name: declaration for declaration in DECLARATIONS.values()}

# LSGRG2 does not know these, so its `default` leaves them alone.
_OUR_OWN = frozenset({"method", "derivatives", "hessian", "time_limit", "multistart", "seed", "gap"})
_FLAGS: dict[object, bool] = {0: False, 1: True, "0": False, "1": True, "0.0": False, "1.0": True}
_FLAGS |= {"false": False, "true": True}
# People write 1e30 for "no limit"; no count can tell that from this, which fits a machine integer.
_LARGEST_INTEGER = 2**62


@dataclass
class NamedOptions:
    """Valid values by public name, where each was written, and the names that `automatic` lists."""

    values: dict[str, Any] = field(default_factory=dict)
    pointers: dict[str, str] = field(default_factory=dict)
    automatic: frozenset[str] = frozenset()


def read_options(value: object, pointer: str, faults: Faults) -> NamedOptions:
    """Options act in the order written, as calls of lgoptD do, so `default` undoes those before it."""
    named = NamedOptions()
    members = read_members(value, BY_NAME, pointer, faults, noun="option")
    listing = members.pop("automatic", None)
    if listing is not None:
        named.automatic = _read_names(listing, members.pointer("automatic"), faults)
    # In an echo, a `default` that was named has already acted on the values beside it.
    resets = listing is None or "default" in named.automatic
    for name, item in members.items():
        named.pointers[name] = members.pointer(name)
        setting = _read_setting(BY_NAME[name], as_plain(item), named.pointers[name], faults)
        if name == "default" and setting and resets:
            named.values = {kept: setting for kept, setting in named.values.items() if kept in _OUR_OWN}
        if setting is not None:
            named.values[name] = setting
    return named


def _read_names(value: object, pointer: str, faults: Faults) -> frozenset[str]:
    names = frozenset(read_text(value, pointer, faults).lower().replace(",", " ").split())
    for name in sorted(names - BY_NAME.keys()):
        faults.add(pointer, f"Unknown option {quoted(name)}.{suggestion(name, BY_NAME)}")
    return names


def _read_setting(declaration: Declaration, value: object, pointer: str, faults: Faults) -> object:
    """None after a fault."""
    word = value.strip().lower() if isinstance(value, str) else None
    if declaration.kind == "choice":
        if word is not None and word.replace("_", "-") in declaration.choices:
            return word.replace("_", "-")
    elif declaration.kind == "flag":
        flag = _FLAGS.get(value if isinstance(value, int | float) else word)
        if flag is not None:
            return flag
    else:
        number = _read_quantity(declaration, value, pointer, faults)
        if number is None or _in_range(declaration, number):
            return number
    advice = suggestion(word, declaration.choices) if word else ""
    faults.add(pointer, f"{declaration.name} must be {describe_range(declaration)}, not {described(value)}.{advice}")
    return None


def _read_quantity(declaration: Declaration, value: object, pointer: str, faults: Faults) -> float | None:
    if declaration.kind == "integer":
        integer = read_integer(value, pointer, faults)
        return None if integer is None else min(integer, _LARGEST_INTEGER)
    # An infinite time limit asks for the longest allowed.
    number = (read_number if declaration.name == "time_limit" else read_finite)(value, pointer, faults)
    return None if math.isnan(number) else number


def _in_range(declaration: Declaration, number: float) -> bool:
    return (
        (declaration.minimum is None or number >= declaration.minimum)
        and (declaration.above is None or number > declaration.above)
        and (declaration.maximum is None or number <= declaration.maximum)
    )


def describe_range(declaration: Declaration) -> str:
    """The values that an option takes, in words."""
    if declaration.kind == "choice":
        return " or ".join(declaration.choices) or "names of options, with spaces between"
    if declaration.kind == "flag":
        return "0 or 1"
    if declaration.minimum is not None and declaration.maximum is not None:
        return f"{declaration.minimum:g} to {declaration.maximum:g}"
    limits = {"at least": declaration.minimum, "above": declaration.above, "at most": declaration.maximum}
    return listed([f"{words} {limit:g}" for words, limit in limits.items() if limit is not None])
