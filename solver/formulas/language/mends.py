"""Messages that say what was probably meant."""

import unicodedata
from collections.abc import Collection, Sequence
from itertools import chain

from solver.base.text import quoted, suggestion
from solver.formulas.language.library import CONSTANTS, FUNCTIONS
from solver.formulas.language.tokens import is_number

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_ADVICE = {
    "%": "a percentage is a number and the sign, as in 5%, and a remainder is a - b*floor(a/b)",
    ";": "arguments are separated by commas",
    "{": "group with ( and )",
    "}": "group with ( and )",
    "$": "write names and numbers without it",
    "!": "write ~ for 'not', != for 'differs from', and exp(gammaln(n + 1)) for a factorial",
    "?": "write a choice as where(condition, a, b)",
    "√": "write sqrt(...)",
    "∑": "write sum(...)",
    "|": "write an absolute value as abs(...)",
    "=<": "write <=",
    "=>": "write >=",
    ".": "a function is written by its name alone, as in sin(x)",
    "and": "write &",
    "or": "write |",
    "if": "write a choice as where(condition, a, b)",
    "for": "write a sum over an array, as in sum(x^2)",
}


def unexpected(token: str) -> str:
    advice = _ADVICE.get(token)
    return f"unexpected {quoted(token)}" + (f"; {advice}" if advice else "")


def missing_operator(before: str, token: str) -> str:
    """`token` stands where an operator should."""
    if before == "%":
        return unexpected(before)
    if token in _ADVICE or not (token == "(" or is_number(token) or token.replace(".", "").isidentifier()):
        return unexpected(token)
    message = f"an operator is missing between {quoted(before)} and {quoted(token)}"
    if is_number(before) and is_number(token):
        return f"{message}; a number has no spaces and at most one point"
    if before.lower() in FUNCTIONS and before != "pi":
        return f"{message}; to call the function, write {before}({token[:40]})"
    return f"{message}; to multiply, write {before[:40]}*{token[:40]}"


def stray_comma(tokens: Sequence[str], position: int) -> str:
    return "unexpected ','" + (decimal_comma(tokens[max(position - 1, 0) : position + 2]) or " outside a function call")


def decimal_comma(tokens: Sequence[str]) -> str:
    """Advice on the first comma between digits, if there is one."""
    for whole, comma, fraction in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if comma == "," and whole.isdigit() and is_number(fraction):
            whole = whole[:20]
            fraction = fraction[:20]
            thousands = f", and thousands take no separator: {whole}{fraction}" if len(fraction) == 3 else ""
            return f"; decimals take a point: write {whole}.{fraction}{thousands}"
    return ""


def unknown_name(name: str, names: Collection[str]) -> str:
    base = name.rstrip(_SUPERSCRIPTS)
    if base != name and (base.isidentifier() or not base):
        exponent = unicodedata.normalize("NFKC", name[len(base) :]).replace("−", "-")
        return f"unexpected superscript in {quoted(name)}; write {base[:40]}^{exponent[:40]}"
    if "." in name:
        return f"unknown name {quoted(name)}; {_ADVICE['.']}, and a name has no point"
    if not name.isidentifier():
        return unexpected(next(c for c in name if not (name[0] + c).isidentifier()))
    message = f"unknown name {quoted(name)}"
    stem = name.rstrip("0123456789")
    if stem in names and not any(other[-1].isdigit() for other in names):
        return f"{message}. Did you mean {quoted(stem)} or, in an array, {stem[:40]}[{name[len(stem) :][:20]}]?"
    if len(name) == 2 and name[0] in names and name[1] in names:
        return f"{message}; to multiply, write {name[0]}*{name[1]}"
    # Only so many names are compared, so in a large model the likely ones must come first.
    likely = (other for other in names if other[0] == name[0] and abs(len(other) - len(name)) <= 1)
    return f"{message}.{suggestion(name, chain(likely, names, CONSTANTS))}"


def sentence(message: str) -> str:
    return message[0].upper() + message[1:] + ("" if message.endswith((".", "?")) else ".")
