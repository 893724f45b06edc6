"""Text to tokens. A token is a plain string; its column is worked out only when a message needs it."""

import re
import unicodedata
from itertools import islice

_INVISIBLE = "\u00ad\u200b\u200e\u200f\u2060\ufeff"
# One character for one, so that columns stay true.
_PASTED = str.maketrans(
    dict.fromkeys("−–—‐‑", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("÷∕⁄", "/")
    | dict.fromkeys("⩽≦", "≤")
    | dict.fromkeys("⩾≧", "≥")
    | dict.fromkeys(_INVISIBLE, " ")
)
# The commonest tokens come first, and whitespace is what no branch matches.
_TOKEN = re.compile(
    r"""[-+()/] | \*\* | \*
      | [^\s\x00-@\[-^`{-\x7f≤≥≠][^\s\x00-/:-@\[-^`{-\x7f≤≥≠]*    # a name: letters, _, digits and all beyond ASCII
      | [0-9][0-9]*\.?[0-9]*(?:[eE][-+]?[0-9]+|)
      | \.[0-9]+(?:[eE][-+]?[0-9]+|)
      | [<>=!]= | <> | =[<>] | && | \|\| | \.T\b
      | \S""",
    re.VERBOSE,
)
# As in np.sin and NORM.S.DIST. Trying these at every token would slow the formulas that have none.
_DOTTED_TOKEN = re.compile(r"[A-Za-z][A-Za-z0-9_]*+(?:\.(?!T\b)[A-Za-z]\w*)+ | " + _TOKEN.pattern, re.VERBOSE)
_DOT_AND_LETTER = re.compile(r"\.[A-Za-z]")


def _pattern_for(text: str) -> re.Pattern[str]:
    return _DOTTED_TOKEN if _DOT_AND_LETTER.search(text) else _TOKEN


def _cleaned(text: str) -> str:
    return (text if text.isascii() else text.translate(_PASTED)).rstrip()


def tokenize(text: str) -> list[str]:
    return _pattern_for(text).findall(_cleaned(text))


def column_of(text: str, position: int) -> int:
    """The 1-based column of token `position`; past the last token, the column after it."""
    text = _cleaned(text)
    match = next(islice(_pattern_for(text).finditer(text), position, None), None)
    return (match.start() if match else len(text)) + 1


def is_number(token: str) -> bool:
    return token[0] in "0123456789" or (token[0] == "." and token[1:2].isdigit())


def is_name(name: str) -> bool:
    """Whether a formula could refer to `name`."""
    return name.isidentifier() and (name.isascii() or tokenize(name) == [name])


def normalized(name: str) -> str:
    """One spelling for names that look the same, such as é as one character and as two."""
    return unicodedata.normalize("NFC", name).replace("µ", "μ")
