"""Whether a command printed what the manual shows."""

import json
import re
from decimal import Decimal
from typing import Any


def json_matches(shown: str, printed: str) -> bool:
    """The manual may leave fields out, and round numbers."""
    return _holds(json.loads(shown, parse_float=Decimal), json.loads(printed))


def _holds(shown: Any, actual: Any) -> bool:
    if isinstance(shown, dict):
        return isinstance(actual, dict) and all(key in actual and _holds(shown[key], actual[key]) for key in shown)
    if isinstance(shown, list):
        return isinstance(actual, list) and len(shown) == len(actual) and all(map(_holds, shown, actual))
    if isinstance(shown, Decimal):
        last_digit = 10.0 ** shown.as_tuple().exponent
        return isinstance(actual, int | float) and abs(actual - float(shown)) <= 0.51 * last_digit
    if isinstance(shown, str):
        return isinstance(actual, str) and _pattern(shown).fullmatch(actual) is not None
    return shown == actual


def text_matches(shown: str, printed: str) -> bool:
    """Each line shown was printed, in that order. `...` stands for any text."""
    remaining = (line.strip() for line in printed.splitlines())
    wanted = [line.strip() for line in shown.splitlines() if line.strip() not in ("", "...")]
    return all(any(map(_pattern(line).fullmatch, remaining)) for line in wanted)


def _pattern(shown: str) -> re.Pattern[str]:
    return re.compile(".*".join(map(re.escape, shown.split("..."))), re.DOTALL)
