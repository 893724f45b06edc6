"""User text and numbers as they appear in messages and reports."""

import difflib
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import islice

# Comparing a word with every name of a huge model would take longer than solving it.
_MOST_CANDIDATES = 2000
# The command knows a goal seek by these words, and must get them without loading NumPy.
GOAL_MET = "This point meets all the constraints."


def printable(text: str) -> str:
    """`text` on one line, with escapes in place of whatever a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(
        letter if letter.isprintable() else " " if letter.isspace() else ascii(letter)[1:-1] for letter in text
    )


def shortened(text: str, width: int) -> str:
    """`printable(text)` in at most `width` characters. The middle goes, since names often differ at the end."""
    text = printable(text)
    if len(text) <= width:
        return text
    tail = (width - 3) // 2
    return f"{text[: width - 3 - tail]}...{text[len(text) - tail :]}"


def quoted(text: str) -> str:
    return f"'{shortened(text, 60)}'"


def described(value: object) -> str:
    """A JSON value as a message refers to it."""
    if value is None:
        return "null"
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return f"the text {quoted(value)}"
    if isinstance(value, int | float):
        return "NaN" if value != value else f"{value:.10g}" if abs(value) < 1e308 else "an infinite number"
    if isinstance(value, Mapping):
        return "an object"
    return "a list" if isinstance(value, list | tuple) else f"a Python {type(value).__name__}"


def figure(value: float) -> str:
    """A computed number in a sentence."""
    return "undefined" if math.isnan(value) else f"{value:.6g}"


def listed(items: Sequence[str], total: int | None = None) -> str:
    """'a, b and c', or 'a, b and 7 more' when `items` are the first of `total`."""
    if total is not None and total > len(items):
        items = [*items, f"{total - len(items):,} more"]
    return f"{', '.join(items[:-1])} and {items[-1]}" if len(items) > 1 else "".join(items)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' with the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in islice(known, _MOST_CANDIDATES)}
    nearest = difflib.get_close_matches(word[:100].casefold(), by_folded, n=1)
    return f" Did you mean {quoted(by_folded[nearest[0]])}?" if nearest else ""
