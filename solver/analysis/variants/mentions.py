"""Which names the formulas of a problem's document use, told from their tokens without compiling them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

from solver.formulas.language.parser import COMPARISONS
from solver.formulas.language.tokens import normalized, tokenize

_DEPTHS = {"(": 1, "[": 1, ")": -1, "]": -1}


class Mentions:
    """Names are compared in their `normalized` spelling."""

    def __init__(self, definitions: Mapping[str, Any]) -> None:
        self._uses = {key_of(name): words_in(formula) for name, formula in definitions.items()}
        self._users: dict[str, set[str]] = defaultdict(set)
        for name, words in self._uses.items():
            for word in words:
                self._users[word].add(name)

    def depending_on(self, names: Iterable[str]) -> set[str]:
        """The names, and the definitions that use them however indirectly."""
        return _closure(map(key_of, names), self._users)

    def needed_by(self, formulas: object) -> set[str]:
        return self.closure(words_in(formulas))

    def closure(self, words: Iterable[str]) -> set[str]:
        """The words, and all that the definitions among them use however indirectly."""
        return _closure(words, self._uses)


def key_of(name: str) -> str:
    return name.strip() if name.isascii() else normalized(name.strip())


def words_in(value: object) -> set[str]:
    """The tokens of all the text within a JSON value."""
    return {key_of(token) for text in _texts(value) for token in set(tokenize(text))}


def subscripts_in(value: object) -> set[str]:
    """The tokens that stand within a subscript, in all the text of a JSON value."""
    found = set()
    for text in _texts(value):
        # For each open square bracket, whether it begins a subscript and not a list.
        brackets = []
        for previous, token in pairwise(["", *tokenize(text)]):
            if token == "[":
                brackets.append(previous.isidentifier() or previous in (")", "]"))
            elif token == "]":
                del brackets[-1:]
            elif any(brackets):
                found.add(key_of(token))
    return found


def split_relation(relation: str) -> tuple[list[str], list[str]]:
    """Its sides, and the outermost comparisons between them."""
    sides = [list[str]()]
    symbols = []
    depth = 0
    for token in tokenize(relation):
        depth += _DEPTHS.get(token, 0)
        if token in COMPARISONS and not depth:
            sides.append([])
            symbols.append(token)
        else:
            sides[-1].append(token)
    return [" ".join(side) for side in sides], symbols


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def _closure(names: Iterable[str], links: Mapping[str, Collection[str]]) -> set[str]:
    found = set(names)
    pending = list(found)
    while pending:
        new = [name for name in links.get(pending.pop(), ()) if name not in found]
        found.update(new)
        pending += new
    return found
