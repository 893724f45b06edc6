"""What one cell holds."""

import math
import re
from typing import Literal

from app.web.tables.choices import DecimalMark

Kind = Literal["empty", "missing", "number", "text"]

_MISSING = re.compile(r"#[^\W\d][\w/]*[!?]|#N/?[AVD]|#+|n[./]?[ad]\.?|[+-]?(nan|inf|infinity)|null|none|[-–—.?]+", re.I)
_CURRENCY = re.compile(r"\s*[$€£¥₹]\s*")
_PLAIN = str.maketrans("−–’\xa0\u202f\u2009０１２３４５６７８９．，－＋％", "--'   0123456789.,-+%")


def _pattern(mark: str, grouping: str) -> re.Pattern[str]:
    # Indian grouping has pairs before the last three digits.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{grouping}]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    return re.compile(rf"([+-]?)(?=[{mark}]?\d)({whole})?(?:[{mark}](\d*))?(?:[eE]([+-]?\d{{1,4}}))? ?(%?)", re.A)


_NUMBERS: dict[DecimalMark, re.Pattern[str]] = {"point": _pattern(".", ", '"), "comma": _pattern(",", ". '")}
_GROUPING = str.maketrans("", "", "., '")
_LONGEST_NUMBER = 100


def read_number(cell: str, mark: DecimalMark) -> float | None:
    """Takes thousands separators, percentages, currency signs, and an accountant's `(5)` and `5-`."""
    if not cell or len(cell) > _LONGEST_NUMBER:
        return None
    if not cell.isascii() or "$" in cell:
        cell = _CURRENCY.sub("", cell.translate(_PLAIN))
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    if not (match := _NUMBERS[mark].fullmatch(cell)):
        return None
    sign, whole, fraction, exponent, percent = match.groups("")
    value = float(f"{sign}0{whole.translate(_GROUPING)}.{fraction}e{int(exponent or 0) - 2 * len(percent)}")
    return value if math.isfinite(value) else None


def kind_of(cell: str) -> Kind:
    if not cell:
        return "empty"
    if read_number(cell, "point") is not None or read_number(cell, "comma") is not None:
        return "number"
    return "missing" if _MISSING.fullmatch(cell) else "text"
