"""From a node of the graph back to its place in the text."""

from bisect import bisect_right

from solver.base.errors import Fault
from solver.formulas.language.source import Source
from solver.formulas.language.tokens import column_of


class Origins:
    """Numbers the tokens of all formulas in one sequence; a token's number is an origin."""

    def __init__(self) -> None:
        self._sources: list[Source] = []
        self._firsts = [0]

    def add(self, source: Source, n_tokens: int) -> int:
        """The origin of the formula's first token."""
        self._sources.append(source)
        self._firsts.append(self._firsts[-1] + n_tokens + 1)
        return self._firsts[-2]

    def formula_of(self, origin: int) -> int:
        return bisect_right(self._firsts, origin) - 1

    def fault(self, origin: int, message: str) -> Fault:
        formula = self.formula_of(origin)
        source = self._sources[formula]
        return Fault(source.pointer, message, column_of(source.text, origin - self._firsts[formula]))
