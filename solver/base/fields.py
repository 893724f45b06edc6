"""Single JSON values, read as people write them: keys in any letter case, numbers in quotes."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from typing import Any

from solver.base.faults import Faults, child
from solver.base.text import described, listed, quoted, suggestion

NO_BOUND = 1e30

_NUMBER = re.compile(r"[+-]?((\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_COMMA_NUMBER = re.compile(r"[+-]?[\d. ]*,[\d.,]+(e[+-]?\d+)?", re.IGNORECASE)
_PASTED = str.maketrans({"−": "-", "∞": "inf"})
# What other modelling tools call our fields. They are not accepted, but they earn the right suggestion.
_OTHER_SPELLINGS = {
    **dict.fromkeys(("lb", "lo", "min", "minimum", "lower_bound"), ("lower", "minimize")),
    **dict.fromkeys(("ub", "up", "max", "maximum", "upper_bound"), ("upper", "maximize")),
    **dict.fromkeys(("x0", "init", "initial", "guess", "value"), ("start", "xx")),
    **dict.fromkeys(("expr", "formula", "function"), ("expression", "functions")),
    **dict.fromkeys(("size", "length", "dim"), ("shape",)),
    **dict.fromkeys(("subject_to", "equations"), ("constraints",)),
    **dict.fromkeys(("data", "constants"), ("parameters",)),
    **dict.fromkeys(("minimize", "maximize"), ("objective",)),
    **dict.fromkeys(("maxiter", "max_iter", "max_iterations"), ("limser",)),
    **dict.fromkeys(("tol", "tolerance"), ("epstop",)),
    "vars": ("variables",),
    "timeout": ("time_limit",),
}


class Members(dict[str, Any]):
    """The members of an object by lower-case key, without those that are null."""

    __slots__ = ("base", "spellings")

    base: str
    spellings: dict[str, str]

    def pointer(self, key: str) -> str:
        """Where the member is, or would be, as the user spelt it."""
        return f"{self.base}/{self.spellings.get(key, key)}"


def read_members(value: object, known: Collection[str], pointer: str, faults: Faults, noun: str = "field") -> Members:
    members = Members()
    members.base = pointer
    members.spellings = {}
    for spelling, item in read_mapping(value, pointer, faults).items():
        key = spelling if spelling in known else str(spelling).strip().lower()
        if key not in known:
            faults.add(child(pointer, str(spelling)), _unknown(str(spelling), known, noun))
        elif key in members.spellings:
            both = f"{quoted(members.spellings[key])} and {quoted(spelling)}"
            faults.add(child(pointer, spelling), f"The key is repeated: {both} are the same {noun}. Keep one.")
        else:
            members.spellings[key] = spelling
            if item is not None:
                members[key] = item
    return members


def _unknown(spelling: str, known: Collection[str], noun: str) -> str:
    meant = [name for name in _OTHER_SPELLINGS.get(spelling.lower(), ()) if name in known]
    advice = suggestion(meant[0] if meant else spelling, known)
    if not advice and len(known) < 20:
        advice = f" The {noun}s here are {listed(list(known))}."
    return f"Unknown {noun} {quoted(spelling)}.{advice}"


def read_mapping(value: object, pointer: str, faults: Faults) -> Mapping[str, Any]:
    if type(value) is dict or isinstance(value, Mapping):
        return value
    faults.add(pointer, f"Expected an object, not {described(value)}.")
    return {}


def read_list(value: object, pointer: str, faults: Faults) -> Sequence[Any]:
    value = as_plain(value)
    if isinstance(value, list | tuple):
        return value
    faults.add(pointer, f"Expected a list, not {described(value)}.")
    return ()


def as_plain(value: Any) -> Any:
    """NumPy arrays and scalars, which Python callers may pass, as lists and numbers."""
    return value.tolist() if hasattr(value, "tolist") else value


def read_text(value: object, pointer: str, faults: Faults) -> str:
    if not isinstance(value, str):
        faults.add(pointer, f"Expected text in quotes, not {described(value)}.")
        return ""
    # Python strings may hold lone surrogates, which no JSON answer could carry.
    return value if value.isascii() else value.encode(errors="replace").decode()


def is_blank(value: object) -> bool:
    """Null, or the empty text that an empty spreadsheet cell turns into."""
    return value is None or (isinstance(value, str) and not value.strip())


def read_number(value: object, pointer: str, faults: Faults) -> float:
    """A number, which may be infinite. NaN after a fault."""
    if isinstance(value, str):
        text = value.strip().translate(_PASTED)
        if _NUMBER.fullmatch(text):
            return float(text)
        if len(text) < 100 and _COMMA_NUMBER.fullmatch(text):
            faults.add(
                pointer,
                f"The comma in {quoted(value)} is ambiguous. "
                "Write a decimal point, not a decimal comma, and no thousands separator: 1234.5.",
            )
            return math.nan
    elif isinstance(value, float | int | Real) and not isinstance(value, bool) and value == value:
        try:
            return float(value)
        except OverflowError:
            return -math.inf if value < 0 else math.inf
    faults.add(pointer, f"Expected a number, not {described(value)}.")
    return math.nan


def read_finite(value: object, pointer: str, faults: Faults) -> float:
    """NaN after a fault."""
    number = read_number(value, pointer, faults)
    if math.isinf(number):
        faults.add(pointer, "Expected a finite number.")
        return math.nan
    return number


def read_integer(value: object, pointer: str, faults: Faults) -> int | None:
    """A whole number, also when written 3.0 or "3". None after a fault."""
    if type(value) is int and abs(value) < 2**63:
        return value
    number = read_finite(value, pointer, faults)
    if number.is_integer():
        return int(number)
    if not math.isnan(number):
        faults.add(pointer, f"Expected a whole number, not {described(value)}.")
    return None
