"""A parameter that nothing uses is usually a slip: a formula has another name, or an old number, in its place."""

import re
from collections.abc import Collection, Iterator, Mapping

from solver.base.text import listed, quoted
from solver.formulas.language.tokens import normalized

_WITH_FORMULAS = ("objective", "constraints", "definitions", "functions", "jacobian")
_NAME = re.compile(r"[^\W\d]\w*")
# For more parameters than this, listing every name in the formulas is quicker than looking for each.
_FEW = 50


def unused_parameter_warnings(fields: Mapping[str, object], parameters: Collection[str]) -> list[str]:
    if not parameters:
        return []
    text = " ".join(_texts([fields.get(field) for field in _WITH_FORMULAS]))
    text = text if text.isascii() else normalized(text)
    words = set(_NAME.findall(text)) if len(parameters) > _FEW else None
    unused = [name for name in parameters if not _appears(normalized(name), text, words)]
    if not unused:
        return []
    noun = "parameter" if len(unused) == 1 else "parameters"
    return [f"No formula uses the {noun} {listed([quoted(name) for name in unused[:5]], len(unused))}."]


def _appears(name: str, text: str, words: set[str] | None) -> bool:
    if words is not None and _NAME.fullmatch(name):
        return name in words
    at = text.find(name)
    while at >= 0 and (_continues(text[at - 1 : at]) or _continues(text[at + len(name) : at + len(name) + 1])):
        at = text.find(name, at + 1)
    return at >= 0


def _continues(letter: str) -> bool:
    return letter == "_" or letter.isalnum()


def _texts(pending: list[object]) -> Iterator[str]:
    while pending:
        value = pending.pop()
        if isinstance(value, str):
            yield value
        elif isinstance(value, Mapping):
            pending += [item for key, item in value.items() if key not in ("name", "lower", "upper")]
        elif isinstance(value, list | tuple):
            pending += value
